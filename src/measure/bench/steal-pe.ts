// The steal benchmark on each PE. The last PE is the victim, and the thieves count from PE 0.

import { Option } from '../../../assembly/abi.js';
import { peOf } from '../../core/pe.js';
import type { Shmem } from '../../shmem/shmem.js';
import { encodeOptions, type TaskPoolOptions } from '../../tasks/options.js';
import {
  countOperations,
  type Operation,
  type OperationCounts,
  recordingTransport,
} from '../../transport/recording.js';
import { durationsInTurn, lessTimer, type Sampling, timerNs, type Trial } from './sample.js';
import { type BenchWasm, HASH_AREA_BYTES } from './wasm.js';

export interface StealCase {
  taskBytes: number;
  /** What the first thief to arrive gets. With 0 it finds the queue empty. */
  tasks: number;
  thieves: number;
  /**
   * By default the victim refills its queue, then waits in a barrier. A `working` one runs tasks
   * meanwhile, a `drained` one takes its tasks back first, and an `empty` one never has any.
   */
  victim?: 'working' | 'drained' | 'empty';
}

export interface StealArgs extends Sampling {
  queues: TaskPoolOptions[];
  cases: StealCase[];
  /** Steals that each PE makes from itself first, to get the code optimised. */
  jitSteals: number;
  /** The build whose RMA operations can be counted. */
  portable: WebAssembly.Module;
}

/** What one PE saw of one queue in one case. */
export interface StealSamples extends OperationCounts {
  ns: number[];
  /** Each timed attempt, in order. `got` is its tasks, 0 if its claim failed, or -1 if it aborted. */
  attempts: { ns: number; got: number }[];
  timerNs: number;
  /** Those that were counted, in order. */
  operations: Operation[];
}

/** Untimed attempts on a new queue: enough for SWS's damping to settle. */
const REHEARSALS = 4;
/** A working victim's tasks. They outlast a small steal several times. */
const VICTIM_TASKS = 64;

/** Returns the samples by case, then by queue. */
export function stealOnPe(
  shmem: Shmem,
  args: StealArgs,
  module: WebAssembly.Module,
): StealSamples[][] {
  const pe = peOf(shmem);
  const last = shmem.nPes - 1;
  const area = shmem.alloc(Uint8Array, HASH_AREA_BYTES).byteOffset;
  const log: Operation[] = [];
  const recording = recordingTransport(pe.core, pe.rank, log);
  const watched = pe.instantiate<BenchWasm>(args.portable, recording);
  const timed = pe.instantiate<BenchWasm>(module);
  let stolen = 0;

  function open(queue: BenchWasm, pool: TaskPoolOptions, { taskBytes, tasks }: StealCase): void {
    const options = encodeOptions(pool);
    const capacity = 2 ** Math.ceil(Math.log2(Math.max(1024, 4 * tasks)));
    queue.queueOpen(options[Option.Queue], options[Option.Lock], capacity, taskBytes);
  }

  function refill(queue: BenchWasm, { tasks, victim }: StealCase): void {
    queue.queueDiscard();
    if (pe.rank === last && victim !== 'empty') {
      queue.queueShare(2 * Math.max(tasks, 1));
      if (victim === 'drained') queue.queueDiscard();
    }
    shmem.barrierAll();
  }

  function act(queue: BenchWasm, { thieves, victim }: StealCase): void {
    if (pe.rank < thieves) stolen = queue.queueSteal(last);
    else if (pe.rank === last && victim === 'working') queue.queueWork(area, VICTIM_TASKS);
  }

  function check({ tasks, thieves }: StealCase): void {
    if (thieves === 1 && pe.rank === 0 && Math.max(stolen, 0) !== tasks) {
      throw new Error(`a steal that should have got ${tasks} tasks got ${stolen}`);
    }
    shmem.barrierAll();
  }

  /** Opens the queue and plays the case a few times. The log keeps the last. */
  function rehearse(queue: BenchWasm, pool: TaskPoolOptions, stealCase: StealCase): void {
    open(queue, pool, stealCase);
    for (let i = 0; i < REHEARSALS; i++) {
      refill(queue, stealCase);
      log.length = 0;
      act(queue, stealCase);
      check(stealCase);
    }
  }

  function measure(stealCase: StealCase): StealSamples[] {
    // The cost of a line's transfer depends on its address, so the queues take turns at the same one.
    let current: TaskPoolOptions | undefined;
    const attempts = args.queues.map((): StealSamples['attempts'] => []);
    // The sampler sorts its durations. Its last two readings pair a duration with its outcome.
    let began = 0;
    let ended = 0;
    const now = (): number => {
      began = ended;
      return (ended = pe.now());
    };
    const trials = args.queues.map((pool, which): Trial => ({
      before() {
        if (current !== pool) {
          if (current) timed.queueClose();
          rehearse(timed, (current = pool), stealCase);
        }
        refill(timed, stealCase);
      },
      run: () => act(timed, stealCase),
      after() {
        attempts[which].push({ ns: (ended - began) * 1e6, got: stolen });
        check(stealCase);
      },
    }));
    const durations = durationsInTurn(now, trials, args);
    timed.queueClose();

    return durations.map((ns, which) => {
      rehearse(watched, args.queues[which], stealCase);
      const operations = [...log];
      watched.queueClose();
      const timer = timerNs(now);
      return {
        ns,
        attempts: attempts[which]
          .slice(-ns.length)
          .map(({ ns, got }) => ({ ns: lessTimer(ns, timer), got })),
        timerNs: timer,
        operations,
        ...countOperations(operations),
      };
    });
  }

  for (const pool of args.queues) {
    open(timed, pool, { taskBytes: 24, tasks: 1, thieves: 1 });
    for (let i = 0; i < args.jitSteals; i++) {
      timed.queueShare(2);
      timed.queueSteal(pe.rank);
      timed.queueDiscard();
    }
    timed.queueClose();
  }
  // The harness needs optimising too, so the first case runs twice.
  if (args.jitSteals > 0) args.cases.slice(0, 1).forEach(measure);
  return args.cases.map(measure);
}
