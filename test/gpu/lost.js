// Chains of tasks that go on for as long as the device lives, since only a CPU ends one.

import { serve, TaskPool } from 'wasm-pgas';
import { openGpu } from 'wasm-pgas/gpu';

export default serve(async (shmem, started) => {
  const gpu = await openGpu(shmem, { batch: 4 });
  const pool = new TaskPool(shmem);
  const ends = shmem.alloc(Int32Array, 20);
  const chain = gpu.define(pool, ['u32'], (id) => shmem.add(ends, id, 1, 0), {
    wgsl: 'fn run(id: u32) { spawn(id); }',
    spawns: 1,
    onResult: () => Atomics.store(started, 0, 1),
    estimate: Infinity,
  });
  for (let id = shmem.myPe; id < ends.length; id += shmem.nPes) chain.spawn(id);
  pool.process();
  return { ends: [...ends], ...gpu.statistics() };
});
