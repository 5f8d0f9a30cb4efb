// The benchmarks that need only one PE: the owner's queue operations, and SHA-1.

import { peOf } from '../../core/pe.js';
import type { Shmem } from '../../shmem/shmem.js';
import { encodeOption } from '../../tasks/options.js';
import { sampleInTurn, type Timing, type Trial } from './sample.js';
import { type BenchWasm, HASH_AREA_BYTES } from './wasm.js';

export interface QueueRow extends Timing {
  operation: string;
  queue: 'sws' | 'sdc';
  taskBytes: number;
}

export interface Sha1Row extends Timing {
  kernel: 'scalar' | 'simd';
}

const QUEUE_BATCH = 64;
const HASH_BATCH = 512;
/** Batches, however few are sampled: enough for V8 to optimise the Wasm. */
const WARM_UP = 1000;

type Step = Exclude<
  keyof BenchWasm & `${'owner' | 'create'}${string}`,
  'ownerOpen' | 'ownerClose' | 'ownerPrivate'
>;

/** Each timed step, the private tasks that it must add, and the steps that prepare and undo it. */
const OPERATIONS: Record<string, { run: Step; adds: 1 | -1; before?: Step; after?: Step }> = {
  push: { run: 'ownerPush', adds: 1, after: 'ownerPop' },
  pop: { run: 'ownerPop', adds: -1, before: 'ownerPush' },
  release: { run: 'ownerRelease', adds: -1, after: 'ownerAcquire' },
  acquire: { run: 'ownerAcquire', adds: 1, before: 'ownerRelease' },
  'create, allocated': { run: 'createAllocated', adds: 1, after: 'ownerPop' },
  'create, recycled': { run: 'createRecycled', adds: 1, after: 'ownerPop' },
  'create, in place': { run: 'createInPlace', adds: 1, after: 'ownerPop' },
};

function ownerTrial(wasm: BenchWasm, operation: string): Trial {
  const { run, adds, before, after } = OPERATIONS[operation];
  let expected = 0;
  return {
    batch: QUEUE_BATCH,
    before() {
      if (before) wasm[before]();
      expected = wasm.ownerPrivate() + adds * QUEUE_BATCH;
    },
    run: wasm[run],
    after() {
      const found = wasm.ownerPrivate();
      if (found !== expected) throw new Error(`${operation} left ${found} tasks, not ${expected}`);
      if (after) wasm[after]();
    },
  };
}

export function queueOnPe(
  shmem: Shmem,
  { samples, taskBytes }: { samples: number; taskBytes: number[] },
  module: WebAssembly.Module,
): QueueRow[] {
  const pe = peOf(shmem);
  const queues = (['sws', 'sdc'] as const).map((queue) => ({
    queue,
    wasm: pe.instantiate<BenchWasm>(module),
  }));
  const cases = Object.keys(OPERATIONS).flatMap((operation) =>
    queues.map((queue) => ({ operation, ...queue })),
  );
  const trials = cases.map(({ wasm, operation }) => ownerTrial(wasm, operation));
  return taskBytes.flatMap((taskBytes) => {
    for (const { queue, wasm } of queues)
      wasm.ownerOpen(encodeOption('queue', queue), QUEUE_BATCH, taskBytes);
    const timings = sampleInTurn(pe.now, trials, { samples, warmUp: WARM_UP });
    for (const { wasm } of queues) wasm.ownerClose();
    return cases.map(({ operation, queue }, i) => ({ operation, queue, taskBytes, ...timings[i] }));
  });
}

export function sha1OnPe(
  shmem: Shmem,
  { samples }: { samples: number },
  module: WebAssembly.Module,
): Sha1Row[] {
  const pe = peOf(shmem);
  const { hashRows } = pe.instantiate<BenchWasm>(module);
  const area = shmem.alloc(Uint8Array, HASH_AREA_BYTES).byteOffset;
  const kernels = ['scalar', 'simd'] as const;
  const trials = kernels.map((kernel) => ({
    batch: HASH_BATCH,
    run: () => hashRows(area, HASH_BATCH, kernel === 'simd'),
  }));
  const timings = sampleInTurn(pe.now, trials, { samples, warmUp: WARM_UP });
  return kernels.map((kernel, i) => ({ kernel, ...timings[i] }));
}
