// What the workload commands have in common: run once, print, and fail on a wrong answer.

import { writeFileSync } from 'node:fs';
import type { Command } from 'commander';
import { wordsFor } from '../measure/compare/contenders.js';
import { header } from '../measure/document.js';
import { inAll, isFirstProcess } from '../measure/processes.js';
import { chromeTrace, type Spans } from '../measure/driver/trace.js';
import { runWorkload } from '../measure/driver/run-workload.js';
import { sum } from '../measure/arithmetic.js';
import type { Run, Workload } from '../measure/workloads/workload.js';
import { placesFor } from '../report/digits.js';
import type { TaskPoolOptions } from '../tasks/options.js';
import type { PoolStatistics } from '../tasks/statistics.js';
import { checkWritable } from './files.js';
import { addJobFlags, type JobFlags, launchOptions } from './flags.js';
import { describeGpu, type GpuFlags, gpuOptions } from './gpu-flags.js';
import { addPoolFlags, poolOptions } from './pool-flags.js';
import { describePes } from './processes.js';
import { withProgress } from './progress.js';
import { simulationNotice, simulationOf } from './sim-flags.js';
import { integer, printJson, table } from './table.js';
import { transportOf } from '../transport/index.js';

export type WorkloadFlags = JobFlags & GpuFlags & TaskPoolOptions & { trace?: string };

export function addWorkloadFlags(command: Command): Command {
  return addPoolFlags(addJobFlags(command)).option(
    '--trace <file>',
    "write each PE's spans, for Perfetto",
  );
}

/** Beyond this many PEs, only a summary is printed. */
const MOST_ROWS = 16;

const total = (values: number[]): number => sum(values, (value) => value);

const SUMMARIES: Record<string, typeof total> = {
  least: (values) => Math.min(...values),
  mean: (values) => total(values) / values.length,
  most: (values) => Math.max(...values),
};

export function statisticsTable(perPe: PoolStatistics[]): string {
  const counts = ['tasks', 'steals', 'failedSteals', 'abortedSteals'] as const;
  const times = ['workSeconds', 'stealSeconds', 'searchSeconds'] as const;
  const row = (name: string, pes: PoolStatistics[], combine = total): string[] => [
    name,
    ...counts.map((key) => integer(combine(pes.map((pe) => pe[key])))),
    ...times.map((key) => (combine(pes.map((pe) => pe[key])) * 1e3).toFixed(3)),
  ];
  const rows =
    perPe.length > MOST_ROWS
      ? Object.entries(SUMMARIES).map(([name, combine]) => row(name, perPe, combine))
      : perPe.map((pe, rank) => row(String(rank), [pe]));
  return table(
    ['PE', 'tasks', 'steals', 'failed', 'aborted', 'work ms', 'steal ms', 'search ms'],
    [...rows, row('all', perPe)],
  );
}

/** Virtual times can be far below a millisecond. */
export function showSeconds(seconds: number, { transport }: JobFlags): string {
  return seconds.toFixed(transportOf(transport).simulated ? placesFor(seconds, 6) : 3);
}

export async function runAndPrint<Answer extends object>(
  workload: Workload<Answer>,
  flags: WorkloadFlags,
  describe: (run: Run<Answer>) => string[],
): Promise<void> {
  const pool = poolOptions(flags);
  const gpu = gpuOptions(flags);
  const { pes, heap: heapBytes, transport, trace } = flags;
  const parameters = {
    ...workload.parameters,
    pes: inAll(pes),
    heapBytes,
    transport,
    ...pool,
    gpu,
  };
  const head = header(workload.name, parameters, simulationOf(flags));
  const title = head.simulated ? `${workload.label} (simulated)` : workload.label;
  if (trace !== undefined && isFirstProcess()) checkWritable(trace);
  const onTrace =
    trace === undefined
      ? undefined
      : (spans: Spans[]) => {
          if (isFirstProcess()) writeFileSync(trace, chromeTrace(title, spans, head));
        };

  const run = await withProgress(workload.label, workload.size, (onProgress) =>
    runWorkload(workload, { ...launchOptions(flags), pool, gpu, onProgress, onTrace }),
  );
  const { answer, errors, seconds, simdBits, perPe } = run;

  if (flags.json) {
    const verified = errors && errors.length === 0;
    printJson({ ...head, ...answer, verified, seconds, simdBits, gpu: run.gpu, perPe });
  } else {
    console.log(`${workload.label} on ${describePes(pes)} (${wordsFor(pool).join(', ')})`);
    console.log([...simulationNotice(flags), ...describe(run), ...describeGpu(run.gpu)].join('\n'));
    if (!errors) console.log('Not verified: no answer is known for these parameters.');
    else if (errors.length === 0) console.log('Verified against the known answer.');
    console.log(`\n${statisticsTable(perPe)}`);
  }
  if (errors?.length) throw new Error(`wrong answer: ${errors.join('; ')}`);
}
