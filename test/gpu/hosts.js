// Two processes. PE 0 goes on making tasks that only a device may run, until the other's has run one.

import { TaskPool } from 'wasm-pgas';
import { openGpu } from 'wasm-pgas/gpu';

const EACH_TURN = 100;

function run(shmem, gpu, options, mostTurns) {
  const pool = new TaskPool(shmem, options);
  const hasMoved = shmem.alloc(Int32Array, 1);
  const [unfinished, onCpus] = [pool.accumulator(), pool.accumulator()];
  const task = gpu.define(pool, ['u32'], () => onCpus.add(1), {
    wgsl: 'fn run(n: u32) {}',
    estimate: Infinity,
    onResult(_, n) {
      unfinished.add(-n);
      if (shmem.myPe > 0) shmem.set(hasMoved, 0, 1, 0);
    },
  });
  const plain = pool.define(['u32'], (n) => unfinished.add(-n));
  const source = pool.define(
    ['u32'],
    (turn) => {
      for (let n = turn * EACH_TURN; n < (turn + 1) * EACH_TURN; n++) {
        for (const kind of [task, plain]) kind.spawn(n);
        unfinished.add(2 * n);
      }
      // By way of the other PE, so that this one's device and CPU get their turns.
      if (shmem.fetch(hasMoved, 0, 0) === 0 && turn < mostTurns) again.spawnOn(1, turn + 1);
    },
    { pinned: true },
  );
  const again = pool.define(['u32'], (turn) => source.spawnOn(0, turn), { pinned: true });
  if (shmem.myPe === 0) source.spawn(0);
  pool.process();
  return [shmem.fetch(hasMoved, 0, 0), Number(unfinished.value), Number(onCpus.value)];
}

export default async function main(shmem) {
  const gpu = await openGpu(shmem, { batch: 16 });
  return {
    none: run(shmem, gpu, {}, 3),
    gpuEnded: run(shmem, gpu, { preset: 'scioto-acc' }, 500),
    doubleEnded: run(shmem, gpu, { gpuSteal: 'double-ended' }, 500),
  };
}
