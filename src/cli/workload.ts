// What the workload commands have in common: run once, print, and fail on a wrong answer.

import type { Command } from 'commander';
import { wordsFor } from '../measure/compare/contenders.js';
import { header } from '../measure/document.js';
import { inAll } from '../measure/processes.js';
import { runWorkload } from '../measure/driver/run-workload.js';
import type { Run, Workload } from '../measure/workloads/workload.js';
import { placesFor } from '../report/digits.js';
import type { TaskPoolOptions } from '../tasks/options.js';
import { addJobFlags, type JobFlags, launchOptions } from './flags.js';
import { describeGpu, type GpuFlags, gpuOptions } from './gpu-flags.js';
import { addPoolFlags } from './pool-flags.js';
import { describePes } from './processes.js';
import { withProgress } from './progress.js';
import { simulationNotice, simulationOf } from './sim-flags.js';
import { statisticsTable } from './statistics.js';
import { printJson } from './table.js';
import { traceWriter } from './trace.js';
import { transportOf } from '../transport/index.js';

export type RunFlags = JobFlags & GpuFlags & { trace?: string };
export type WorkloadFlags = RunFlags & TaskPoolOptions;

/** What a command says of a run, above the PEs' statistics. */
interface Description {
  /** What ran. Default: the workload's label. */
  subject?: string;
  /** Default: the pool's options. */
  settings?: string[];
  lines: string[];
  /** Printed if the answer is right. */
  verified?: string;
}

export function addWorkloadFlags(command: Command): Command {
  return addPoolFlags(addJobFlags(command)).option(
    '--trace <file>',
    "write each PE's spans, for Perfetto",
  );
}

/** Virtual times can be far below a millisecond. */
export function showSeconds(seconds: number, { transport }: JobFlags): string {
  return seconds.toFixed(transportOf(transport).simulated ? placesFor(seconds, 6) : 3);
}

export async function runAndPrint<Answer extends object>(
  workload: Workload<Answer>,
  flags: RunFlags,
  pool: TaskPoolOptions,
  describe: (run: Run<Answer>) => Description,
): Promise<void> {
  const { name, label, size } = workload;
  const { pes, heap: heapBytes, transport, trace } = flags;
  const gpu = gpuOptions(flags);
  const job = { pes: inAll(pes), heapBytes, transport, ...pool, gpu };
  const head = header(name, { ...workload.parameters, ...job }, simulationOf(flags));
  const writeTrace = traceWriter(trace);

  const settings = { ...launchOptions(flags), pool, gpu, trace: trace !== undefined };
  const run = await withProgress(label, size, (onProgress) =>
    runWorkload(workload, { ...settings, onProgress }),
  );
  const { answer, errors, seconds, simdBits, perPe, timelines = [] } = run;
  writeTrace?.(label, timelines, head);

  const verified = errors && errors.length === 0;
  if (flags.json) {
    printJson({ ...head, ...answer, verified, seconds, simdBits, gpu: run.gpu, perPe });
  } else {
    const text = describe(run);
    const words = text.settings ?? wordsFor(pool);
    console.log(`${text.subject ?? label} on ${describePes(pes)} (${words.join(', ')})`);
    console.log([...simulationNotice(flags), ...text.lines, ...describeGpu(run.gpu)].join('\n'));
    if (verified) console.log(text.verified ?? 'Verified against the known answer.');
    if (!errors) console.log('Not verified: no answer is known for these parameters.');
    console.log(`\n${statisticsTable(perPe)}`);
  }
  if (errors?.length) throw new Error(`wrong answer: ${errors.join('; ')}`);
}
