import type { Command } from 'commander';
import { checkInteger } from '../checks.js';
import { integer } from '../measure/arithmetic.js';
import {
  measureContention,
  measureFailedSteals,
  measureSteals,
  measureWorkingVictim,
  type StealRow,
  VOLUMES,
} from '../measure/bench/steal.js';
import { topologyOf } from '../measure/processes.js';
import { MAX_JOB_PES, MAX_PES } from '../core/plan.js';
import { benchCommand, type BenchFlags, printBench } from './bench-command.js';
import { launchOptions, parseNumber } from './flags.js';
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
  const lines = rows.map((row) => [
    String(row.thieves),
    queueName(row),
    ...times(row),
    `${integer(100 * (row.successRate ?? 0))}%`,
    row.oversubscribed ? 'more PEs than cores' : '',
  ]);
  return table(['thieves', 'queue', 'median', 'p99', 'got tasks', ''], lines);
}

async function run(flags: BenchFlags & { volumes: number[] }): Promise<void> {
  const simulated = isSimulated(flags);
  checkInteger('the number of PEs', flags.pes, 1, simulated ? MAX_JOB_PES : MAX_PES, 'BAD_OPTION');
  const pes = Math.min(flags.pes, transportOf(flags.transport).maxPes);
  const options = { launch: launchOptions(flags), samples: flags.samples, volumes: flags.volumes };
  const rows = await measureSteals(options);
  const working = await measureWorkingVictim(options);
  const failed = await measureFailedSteals(options);
  const { processes } = await topologyOf(flags.transport);
  const thieves = processes > 1 ? pes * (processes - 1) : pes - 1;
  const contended = await measureContention(options, Math.max(2, thieves));
  const notes = [
    simulated && 'The victim is on another node than its thieves.',
    processes > 1 && `The victim is in the last of ${processes} processes, and no thief is.`,
    pes < flags.pes && `This benchmark can use only ${pes} of the ${integer(flags.pes)} PEs.`,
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
    .option(
      '--volumes <list>',
      'tasks in a steal, such as 1,8,64',
      (text) => text.split(',').map(parseNumber),
      VOLUMES,
    )
    .action(run);
}
