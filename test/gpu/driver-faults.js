// Cases for a driver that misbehaves: `node --require ./faulty-driver.cjs driver-faults.js CASE`.

import assert from 'node:assert/strict';
import { writeSync } from 'node:fs';
import { isMainThread } from 'node:worker_threads';
import { launch, TaskPool } from 'wasm-pgas';
import { openGpu } from 'wasm-pgas/gpu';
import { tilesOn } from './tiles.js';

const WORDS = [{ ref: Uint32Array }];
const CUT_SHORT = { code: 'NO_DEVICE', message: /driver ended a batch early/ };

/** Runs two equal batches of 100 tasks, and checks every result. Returns where the tasks ran. */
function triple(shmem, gpu, fault, options) {
  const pool = new TaskPool(shmem);
  const results = [];
  const task = gpu.define(pool, ['u32'], (n) => 3 * n, {
    wgsl: `fn run(n: u32) -> u32 { return 3 * n; } // fault: ${fault}`,
    result: 'u32',
    onResult: (result, n) => results.push([n, result]),
    estimate: Infinity,
    ...options,
  });
  const expected = Array.from({ length: 200 }, (_, n) => [n, 3 * n]);
  for (const first of [0, 100]) {
    for (let n = first; n < first + 100; n++) task.spawn(n);
    pool.process();
  }
  results.sort(([a], [b]) => a - b);
  assert.deepEqual(results, expected);
  const { tasks, returnedTasks } = gpu.statistics();
  return { tasks, returnedTasks };
}

const CASES = {
  async tasks(shmem) {
    for (const [fault, tasks, options] of [
      ['workgroups from trip 1', 0],
      ['workgroups from trip 2', 100, { workgroups: 2 }],
      ['commands from trip 1', 0],
      // The buffer that is read back then holds the first batch's results, and its counts.
      ['commands from trip 2', 100],
      ['download from trip 2', 100],
    ]) {
      const gpu = await openGpu(shmem);
      assert.deepEqual(triple(shmem, gpu, fault, options), { tasks, returnedTasks: 100 }, fault);
      gpu.close();
    }
  },

  /** The first batch spawns nothing, so the second needs another round trip to fetch its tasks. */
  async spawns(shmem) {
    const gpu = await openGpu(shmem);
    const pool = new TaskPool(shmem);
    const sum = pool.accumulator();
    const body = (n) => {
      for (let i = 1; n === 0 && i <= 200; i++) task.spawn(i);
    };
    const task = gpu.define(pool, ['u32'], body, {
      wgsl: `// fault: commands from trip 3
        fn run(n: u32) { for (var i = 1u; n == 0 && i <= 200; i++) { spawn(i); } }`,
      spawns: 200,
      onResult: (_, n) => sum.add(n),
      estimate: Infinity,
    });
    for (const n of [1, 0]) {
      task.spawn(n);
      pool.process();
    }
    assert.equal(sum.value, 1 + (200 * 201) / 2);
    assert.equal(gpu.statistics().returnedTasks, 1);
  },

  /** Only the first batch is killed, but those behind it count on the tile that it was to store. */
  async tiles(shmem) {
    const gpu = await openGpu(shmem, { batch: 1 });
    const { run } = tilesOn(shmem, gpu, 4, '// fault: commands at trip 1');
    run([1, 2, 3].map((to) => ['first', 0, to]));
    assert.equal(gpu.statistics().tasks, 0);
  },

  async freed(shmem) {
    const gpu = await openGpu(shmem);
    const { graph, run } = tilesOn(shmem, gpu, 2, '// fault: destroyed');
    run([['first', 0, 1]]);
    writeSync(1, 'free: ');
    graph.free();
  },

  async loops(shmem) {
    for (const fault of ['workgroups', 'commands', 'download']) {
      const gpu = await openGpu(shmem);
      const counts = shmem.allocLocal(Uint32Array, 1000);
      const count = gpu.defineLoop(WORDS, {
        wgsl: `// fault: ${fault} from trip 2
          fn run(i: u32, counts: Ref) { putU32(counts, i, getU32(counts, i) + 1); }`,
        updates: [0],
        schedule: 'static',
        workgroups: 4,
      });
      count(0, 1000, counts);
      assert.throws(() => count(0, 1000, counts), CUT_SHORT, fault);
      assert.deepEqual(new Set(counts.get()), new Set([1]), fault);
      gpu.close();
    }
  },

  async kernels(shmem) {
    const gpu = await openGpu(shmem);
    const refused = { code: 'BAD_GPU_KERNEL', message: /refuses this kernel: too complex$/ };
    for (const fault of ['pipeline', 'module', 'internal'])
      assert.throws(() => triple(shmem, gpu, fault), refused, fault);
    assert.throws(() => triple(shmem, gpu, 'limits', { constants: new Uint32Array(100_000) }), {
      code: 'BAD_GPU_KERNEL',
      message: /refuses this kernel: .*size/,
    });
    assert.deepEqual(triple(shmem, gpu, ''), { tasks: 200, returnedTasks: 0 });
  },

  async slow(shmem) {
    const gpu = await openGpu(shmem);
    const wgsl = `// fault: none from trip 1
      fn run(i: u32, out: Ref) {
        var x = i;
        for (var step = 0u; step < 20000; step++) { x = x * x + step; }
        putU32(out, i, x);
      }`;
    const out = shmem.allocLocal(Uint32Array, 4096);
    gpu.defineLoop(WORDS, { wgsl, overwrites: [0] })(0, out.length, out);
  },
};

export default (shmem, name) => CASES[name](shmem);

if (isMainThread) await launch(new URL(import.meta.url), { pes: 1, args: process.argv[2] });
