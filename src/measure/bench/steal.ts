// Steal latency, as in figure 6 of the SWS paper.

import { loadWasm } from '../../node/wasm.js';
import type { LaunchOptions } from '../../runtime/job.js';
import type { TaskPoolOptions } from '../../tasks/options.js';
import type { OperationCounts } from '../../transport/recording.js';
import { runBenchmark } from './launch.js';
import { summarise } from './sample.js';
import type { StealCase } from './steal-pe.js';

export interface StealRow extends StealCase, OperationCounts {
  queue: 'sws' | 'sdc';
  lock: NonNullable<TaskPoolOptions['lock']> | null;
  medianNs: number;
  p99Ns: number;
}

export interface StealOptions {
  launch: LaunchOptions;
  /** How many tasks a steal takes. Default: the powers of two from 1 to 4,096. */
  volumes?: number[];
  /** Default: 24 and 192. */
  taskBytes?: number[];
  samples?: number;
  onRow?: (row: StealRow) => void;
}

const QUEUES = [{ queue: 'sws' }, { queue: 'sdc', lock: 'aborting' }] as const;

/** Successful steals by one thief: a row for each size, volume and queue. */
export async function measureSteals(options: StealOptions): Promise<StealRow[]> {
  const { volumes = Array.from({ length: 13 }, (_, i) => 2 ** i) } = options;
  const { launch, taskBytes = [24, 192], samples = 1000, onRow } = options;
  const cases = taskBytes.flatMap((taskBytes) =>
    volumes.map((tasks) => ({ taskBytes, tasks, thieves: 1 })),
  );
  const args = { queues: [...QUEUES], cases, samples, portable: loadWasm('bench', 'portable') };
  const [thief] = await runBenchmark('steal', args, { ...launch, pes: 2 });
  const rows = cases.flatMap((stealCase, i) =>
    thief[i].map(({ ns, ...counts }, which): StealRow => {
      const { medianNs, p99Ns } = summarise(ns);
      return { lock: null, ...QUEUES[which], ...stealCase, medianNs, p99Ns, ...counts };
    }),
  );
  for (const row of rows) onRow?.(row);
  return rows;
}
