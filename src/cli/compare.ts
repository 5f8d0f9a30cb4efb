import { join } from 'node:path';
import { type Command, Option } from 'commander';
import { checkInteger } from '../checks.js';
import { checkDistinct } from '../measure/compare/contenders.js';
import { type Comparison, emptyResults, runComparison, stepsOf } from '../measure/compare/run.js';
import { coresEach, type Topology } from '../transport/cluster.js';
import { MAX_JOB_PES } from '../core/plan.js';
import { workloadOf } from '../measure/workloads/specs.js';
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
  rounds: number;
  steals: boolean;
  reference: boolean;
  label?: string;
  out?: string;
}

const WORKLOADS = ['T1', 'bpc', 'madness'];
const MOST_ROUNDS = 1000;

function comparisonOf(specs: string[], flags: CompareFlags, topology: Topology): Comparison {
  // One PE alone has nobody to steal from.
  const least = topology.processes > 1 ? 1 : 2;
  const cores = Math.max(coresEach(topology), least);
  const pes = flags.pes ?? [cores >> 1, cores].filter((count) => count >= least);
  const most = isSimulated(flags) ? MAX_JOB_PES : Infinity;
  for (const count of pes) checkInteger('a PE count', count, 1, most, 'BAD_OPTION');
  checkDistinct('PE count', pes);
  const workloads = specs.map((spec) => workloadOf(spec));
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
    rounds: checkInteger('--rounds', flags.rounds, 1, MOST_ROUNDS, 'BAD_OPTION'),
    steals: flags.steals && comparesQueues(flags),
    launch: launchOptions({ ...flags, pes: pes[0] }),
    simulation: simulationOf(flags),
  };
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
    // With nothing to keep, what the folder held before stays.
    if (results.runs.length > 0) {
      saveResults(folder, results);
      const all = [{ name: nameOf(join(folder, RESULTS_FILE), results), results }];
      const page = saveReport(folder, all);
      if (flags.json) printJson(results);
      else printReport(all, page);
    }
  }
  const wrong = results.runs.filter((run) => run.verified === false).length;
  if (wrong > 0) throw new Error(`wrong answer in ${wrong} of ${results.runs.length} runs`);
}

export function addCompare(program: Command): void {
  const command = program
    .command('compare')
    .description('compare queues or balancers on workloads and PE counts, and write a report')
    .argument('[workloads...]', 'such as T1L, bpc, madness or nqueens:13', WORKLOADS)
    .option('-r, --rounds <count>', 'times that each run is repeated', parseNumber, 5)
    .option('--no-reference', "leave out the baseline's runs on 1 PE")
    .option('--no-steals', 'leave out the steal latency benchmark')
    .option('--label <text>', "this result's name in reports")
    .option('-o, --out <folder>', 'where to write (default: a new folder in pgas-results)');
  const pes = new Option(
    '-n, --pes <list>',
    'PE counts, such as 1,2,4 (default: half the cores, and all)',
  ).argParser((text) => text.split(',').map(parseNumber));
  addSimdFlag(command, UTS_SIMD);
  addJobFlags(addContenderFlags(command), pes).action(compare);
}
