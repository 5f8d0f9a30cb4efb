import { serve } from 'wasm-pgas';
import { openGpu } from 'wasm-pgas/gpu';
import loops from './loops.js';
import recursions from './recursions.js';
import tasks from './tasks.js';
import tiles from './tiles.js';

const GROUPS = { tasks, loops, recursions, tiles };

export default serve(async (shmem, group) => {
  const gpu = await openGpu(shmem);
  for (const [name, run] of Object.entries(GROUPS[group])) {
    try {
      await run(shmem, gpu);
    } catch (cause) {
      throw new Error(`${name}: ${cause.message}`, { cause });
    }
    shmem.barrierAll();
  }
  return { adapter: gpu.adapter, batches: gpu.statistics().batches };
});
