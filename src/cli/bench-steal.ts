import type { Command } from 'commander';
import { checkInteger } from '../checks.js';
import { integer } from '../measure/arithmetic.js';
import {
  doublingTo,
  measureContention,
  measureFailedSteals,
  measureSteals,
  measureWorkingVictim,
  type Outcome,
  type StealRow,
  VOLUMES,
} from '../measure/bench/steal.js';
import { topologyOf } from '../measure/processes.js';
import { MAX_JOB_PES, MAX_PES } from '../core/plan.js';
import { benchCommand, type BenchFlags, printBench } from './bench-command.js';
import { launchOptions, parseList } from './flags.js';
import { table } from './table.js';
import { isSimulated, transportOf } from '../transport/index.js';

const times = (row: StealRow): string[] => [integer(row.medianNs), integer(row.p99Ns)];
const counts = (row: StealRow): string[] => [row.ops, row.blockingOps, row.probes].map(String);
const queueName = ({ queue, lock }: StealRow): string =>
  queue.toUpperCase() + (lock ? `, ${lock}` : '');

/** The rows come in pairs, SWS's first, and a line shows a pair. */
function sideBySide(rows: StealRow[]): string {
  const lines = rows.flatMap((sws, i) => {
    if (sws.queue !== 'sws') return [];
    const sdc = rows[i + 1];
    const ratio = sdc.medianNs > 0 ? (sws.medianNs / sdc.medianNs).toFixed(2) : '-';
    const both = [sws, sdc].flatMap((row) => [...times(row), counts(row).join('/')]);
    return [[integer(sws.taskBytes), integer(sws.tasks), ...both, ratio]];
  });
  const heading = ['SWS', 'SDC'].flatMap((name) => [`${name} median`, 'p99', 'ops']);
  return table(['bytes', 'tasks', ...heading, 'SWS/SDC'], lines);
}

function failures(rows: StealRow[]): string {
  return table(
    ['victim', 'queue', 'median', 'p99', 'ops'],
    rows.map((row) => [row.victim ?? '', queueName(row), ...times(row), counts(row).join('/')]),
  );
}

function contention(rows: StealRow[]): string {
  const time = (ns: number | null): string => (ns === null ? '-' : integer(ns));
  const cells = ({ share, medianNs }: Outcome): string[] => [
    `${integer(100 * share)}%`,
    time(medianNs),
  ];
  const lines = rows.map((row) => [
    String(row.thieves),
    queueName(row),
    ...cells(row.succeeded),
    time(row.succeeded.p99Ns),
    ...cells(row.failed),
    ...cells(row.aborted),
    row.oversubscribed ? 'more PEs than cores' : '',
  ]);
  const outcomes = ['got tasks', 'median', 'p99', 'failed', 'median', 'aborted', 'median'];
  return table(['thieves', 'queue', ...outcomes, ''], lines);
}

async function run(flags: BenchFlags & { volumes: number[]; thieves?: number[] }): Promise<void> {
  const simulated = isSimulated(flags);
  checkInteger('the number of PEs', flags.pes, 1, simulated ? MAX_JOB_PES : MAX_PES, 'BAD_OPTION');
  const { maxPes } = transportOf(flags.transport);
  const pes = Math.min(flags.pes, maxPes);
  const { processes } = await topologyOf(flags.transport);
  const thievesAmong = (each: number): number =>
    processes > 1 ? each * (processes - 1) : each - 1;
  const crowds = flags.thieves ?? doublingTo(Math.max(2, thievesAmong(pes)));
  for (const count of crowds)
    checkInteger('a number of thieves', count, 1, thievesAmong(maxPes), 'BAD_OPTION');
  const options = { launch: launchOptions(flags), samples: flags.samples, volumes: flags.volumes };
  const rows = await measureSteals(options);
  const working = await measureWorkingVictim(options);
  const failed = await measureFailedSteals(options);
  const contended = await measureContention(options, crowds);
  const crowded = new Set(contended.filter((row) => row.oversubscribed).map((row) => row.thieves));
  const notes = [
    simulated && 'The victim is on another node than its thieves.',
    processes > 1 && `The victim is in the last of ${processes} processes, and no thief is.`,
    crowded.size > 0 &&
      `There are too few cores for a victim and ${[...crowded].join(' or ')} thieves. They take turns and seldom collide, so those rows do not show contention: try --transport sim.`,
    !flags.thieves &&
      pes < flags.pes &&
      `This benchmark can use only ${pes} of the ${integer(flags.pes)} PEs.`,
  ].filter((note) => note !== false);
  printBench('steal', flags, { notes, rows, working, failed, contended }, () =>
    [
      ...notes,
      `Times are in ns, less the ${integer(rows[0].timerNs ?? 0)} ns that the clock takes. ` +
        'Ops are all/blocking/probes.' +
        (rows[0].oversubscribed ? '\nThere are more PEs than cores.' : ''),
      `Successful steals from a waiting victim\n${sideBySide(rows)}`,
      `Successful steals from a working victim\n${sideBySide(working)}`,
      `Failed steals\n${failures(failed)}`,
      `Several thieves on one victim\n${contention(contended)}`,
    ].join('\n\n'),
  );
}

export function addSteal(bench: Command): void {
  benchCommand(bench, 'steal', 'the latency of a steal', 1000)
    .option('--volumes <list>', 'tasks in a steal, such as 1,8,64', parseList, VOLUMES)
    .option(
      '--thieves <list>',
      'thieves on one victim, such as 1,4,16 (default: 2, 4 and so on, to one less than the PEs)',
      parseList,
    )
    .action(run);
}
