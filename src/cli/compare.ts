import { statSync } from 'node:fs';
import { join } from 'node:path';
import { type Command, Option } from 'commander';
import { checkInteger, checkReal } from '../checks.js';
import { checkDistinct } from '../measure/compare/contenders.js';
import {
  type Comparison,
  emptyResults,
  MOST_ROUNDS,
  runComparison,
  stepsOf,
} from '../measure/compare/run.js';
import type { SavedRun } from '../measure/compare/results.js';
import { FEWEST_ROUNDS } from '../measure/compare/verdict.js';
import { MOST_VOLUME } from '../measure/bench/steal.js';
import { parseMilliseconds } from '../measure/workloads/parameters.js';
import { coresEach, type Topology } from '../transport/cluster.js';
import { MAX_JOB_PES } from '../core/plan.js';
import { disagreementsOf } from '../measure/compare/disagreements.js';
import { programWorkload } from '../measure/workloads/own-program.js';
import { isBuiltIn, workloadOf } from '../measure/workloads/specs.js';
import type { AnyWorkload } from '../measure/workloads/workload.js';
import { topologyOf, isFirstProcess } from '../measure/processes.js';
import {
  checkpointer,
  openFolder,
  RESULTS_FILE,
  saveReport,
  saveResults,
} from '../report/folder.js';
import {
  addJobFlags,
  addSimdFlag,
  type JobFlags,
  launchOptions,
  parseList,
  parseNumber,
  UTS_SIMD,
} from './flags.js';
import {
  addContenderFlags,
  comparesQueues,
  type ContenderFlags,
  contendersIn,
} from './pool-flags.js';
import { withProgress } from './progress.js';
import { nameOf, printReport } from './report.js';
import { simulationOf } from './sim-flags.js';
import { printJson } from './table.js';
import { isSimulated } from '../transport/index.js';

interface CompareFlags extends Omit<JobFlags, 'pes'>, ContenderFlags {
  pes?: number[];
  rounds?: number;
  /** In milliseconds. */
  budget?: number;
  precision: number;
  volumes: number[];
  steals: boolean;
  reference: boolean;
  label?: string;
  out?: string;
}

const WORKLOADS = ['T1', 'bpc', 'madness'];
const VOLUMES = [1, 4, 16, 64, 256, 1024, 4096];
const BUDGET_SECONDS = 30;

export const OUT_FLAG = [
  '-o, --out <folder>',
  'where to write (default: a new folder in pgas-results)',
] as const;

const isFile = (path: string): boolean =>
  statSync(path, { throwIfNoEntry: false })?.isFile() ?? false;

/** A built-in name wins over a file's, so that a command means the same in every folder. */
const isProgram = (spec: string): boolean =>
  !isBuiltIn(spec) && (/[/\\]|\.[cm]?[jt]s$/i.test(spec) || isFile(spec));

/** Commander puts what follows `--` among the `words`. With no program before it, those are workloads too. */
function workloadsIn(words: string[]): AnyWorkload[] {
  const { argv } = process;
  const after = argv.includes('--') ? argv.length - argv.indexOf('--') - 1 : 0;
  const before = words.slice(0, words.length - after);
  const specs = before.some(isProgram) ? before : words;
  return specs.map((spec) => {
    if (isProgram(spec)) return programWorkload(spec, words.slice(specs.length));
    if (isBuiltIn(spec) && isFile(spec) && isFirstProcess())
      console.error(`pgas: ${spec} is the built-in workload; for the file, write ./${spec}`);
    return workloadOf(spec);
  });
}

function comparisonOf(specs: string[], flags: CompareFlags, topology: Topology): Comparison {
  // One PE alone has nobody to steal from.
  const least = topology.processes > 1 ? 1 : 2;
  const cores = Math.max(coresEach(topology), least);
  const pes = flags.pes ?? [cores >> 1, cores].filter((count) => count >= least);
  const most = isSimulated(flags) ? MAX_JOB_PES : Infinity;
  for (const count of pes) checkInteger('a PE count', count, 1, most, 'BAD_OPTION');
  checkDistinct('PE count', pes);
  for (const tasks of flags.volumes) checkInteger('a volume', tasks, 1, MOST_VOLUME, 'BAD_OPTION');
  checkDistinct('volume', flags.volumes);
  const { rounds = FEWEST_ROUNDS, budget = flags.rounds ? 0 : 1e3 * BUDGET_SECONDS } = flags;
  const workloads = workloadsIn(specs);
  const contenders = contendersIn(flags);
  for (const [kind, items] of Object.entries({ workload: workloads, contender: contenders })) {
    const labels = items.map(({ label }) => label);
    checkDistinct(kind, labels);
  }
  return {
    label: flags.label,
    workloads,
    contenders,
    pes,
    reference: flags.reference && !pes.includes(1),
    rounds: checkInteger('--rounds', rounds, 1, MOST_ROUNDS, 'BAD_OPTION'),
    budgetSeconds: budget / 1e3,
    precision: checkReal('--precision', flags.precision, 0, 100) / 100,
    volumes: flags.steals && comparesQueues(flags) ? flags.volumes : [],
    launch: launchOptions({ ...flags, pes: pes[0] }),
    simulation: simulationOf(flags),
  };
}

export function checkAnswers(runs: SavedRun[]): void {
  const wrong = runs.filter((run) => run.verified === false).length;
  if (wrong > 0) throw new Error(`wrong answer in ${wrong} of ${runs.length} runs`);
}

async function compare(specs: string[], flags: CompareFlags): Promise<void> {
  const comparison = comparisonOf(specs, flags, await topologyOf(flags.transport));
  const results = emptyResults(comparison);
  if (!isFirstProcess()) return runComparison(comparison, results, () => {});

  const folder = openFolder(flags.out);
  const checkpoint = checkpointer(folder, results);
  let seen = 0;
  try {
    await withProgress('compare', stepsOf(comparison), (update) =>
      runComparison(comparison, results, (done, note) => {
        if (done > seen) checkpoint();
        seen = done;
        update(done, note);
      }),
    );
  } finally {
    // If no run finished, leave the folder's earlier results as they are.
    if (results.runs.length > 0) {
      saveResults(folder, results);
      const all = [{ name: nameOf(join(folder, RESULTS_FILE), results), results }];
      const page = saveReport(folder, all);
      if (flags.json) printJson(results);
      else printReport(all, page);
    }
  }
  checkAnswers(results.runs);
  if (disagreementsOf(results).some(({ isUnsteady }) => !isUnsteady))
    throw new Error('the contenders returned different results');
}

export function addCompare(program: Command): void {
  const command = program
    .command('compare')
    .description('compare queues or balancers on workloads or your own program, and write a report')
    .argument(
      '[workloads...]',
      'such as T1L, bpc, nqueens:13, or a program, as in ./mine.ts -- its arguments',
      WORKLOADS,
    )
    .option(
      '-r, --rounds <count>',
      `times that each run is repeated (default: ${FEWEST_ROUNDS}, and more within --budget)`,
      parseNumber,
    )
    .option(
      '--budget <time>',
      `for more rounds (default: ${BUDGET_SECONDS}s, or 0 with --rounds)`,
      (text) => parseMilliseconds('--budget', text),
    )
    .option(
      '--precision <percent>',
      'add no rounds once every change is known this well',
      parseNumber,
      2,
    )
    .option('--no-reference', "leave out the baseline's runs on 1 PE")
    .option('--no-steals', 'leave out the steal latency benchmark')
    .option('--volumes <list>', 'tasks in a steal of that benchmark', parseList, VOLUMES)
    .option('--label <text>', "this result's name in reports")
    .option(...OUT_FLAG);
  const pes = new Option(
    '-n, --pes <list>',
    'PE counts, such as 1,2,4 (default: half the cores, and all)',
  ).argParser(parseList);
  addSimdFlag(command, UTS_SIMD);
  addJobFlags(addContenderFlags(command), pes).action(compare);
}
