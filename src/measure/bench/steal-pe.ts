// The steal benchmark on each PE. The last PE is the victim, and the thieves count from PE 0.

import { Option } from '../../../assembly/abi.js';
import { peOf } from '../../runtime/pe.js';
import type { Shmem } from '../../shmem/shmem.js';
import { encodeOptions, type TaskPoolOptions } from '../../tasks/options.js';
import {
  countOperations,
  type Operation,
  type OperationCounts,
  recordingTransport,
} from '../../transport/recording.js';
import { durationsInTurn, type Sampling, type Trial } from './sample.js';
import type { BareQueue } from './wasm.js';

export interface StealCase {
  taskBytes: number;
  /** What the first thief to arrive gets. With 0 it finds the queue empty. */
  tasks: number;
  thieves: number;
}

export interface StealArgs extends Sampling {
  queues: TaskPoolOptions[];
  cases: StealCase[];
  /** The build whose seam can be watched. */
  portable: WebAssembly.Module;
}

/** What one PE saw of one queue in one case. */
export interface StealSamples extends OperationCounts {
  ns: number[];
}

/** Returns the samples by case, then by queue. */
export function stealOnPe(
  shmem: Shmem,
  args: StealArgs,
  module: WebAssembly.Module,
): StealSamples[][] {
  const pe = peOf(shmem);
  const victim = shmem.nPes - 1;
  const log: Operation[] = [];
  const watched = pe.instantiate<BareQueue>(
    args.portable,
    recordingTransport(pe.core, pe.rank, log),
  );
  const timed = args.queues.map(() => pe.instantiate<BareQueue>(module));

  function open(queue: BareQueue, which: number, { taskBytes, tasks, thieves }: StealCase): Trial {
    const options = encodeOptions(args.queues[which]);
    const capacity = 2 ** Math.ceil(Math.log2(Math.max(1024, 4 * tasks)));
    queue.queueOpen(options[Option.Queue], options[Option.Lock], capacity, taskBytes);
    return {
      before() {
        queue.queueDiscard();
        if (pe.rank === victim) queue.queueShare(2 * tasks);
        shmem.barrierAll();
      },
      run: pe.rank < thieves ? () => void queue.queueSteal(victim) : () => {},
      after: () => shmem.barrierAll(),
    };
  }

  return args.cases.map((stealCase) => {
    const trials = timed.map((queue, which) => open(queue, which, stealCase));
    const durations = durationsInTurn(pe.now, trials, args);
    for (const queue of timed) queue.queueClose();
    return durations.map((ns, which) => {
      const { before, run } = open(watched, which, stealCase);
      before?.();
      log.length = 0;
      run();
      const counts = countOperations(log);
      watched.queueClose();
      return { ns, ...counts };
    });
  });
}
