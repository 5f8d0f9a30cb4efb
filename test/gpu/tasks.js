// Cases for tasks with two bodies. Each runs on every PE, under Node and in Chromium.

import { TaskGraph, TaskPool } from 'wasm-pgas';
import { openGpu } from 'wasm-pgas/gpu';
import { same, throws } from '../conformance/assert.js';
import { POOL_CHOICES } from '../support/pool-choices.js';

/** On the host: `body` must make the device run some tasks. Returns how many. */
function onDevice(gpu, body) {
  const before = gpu.statistics().tasks;
  body();
  const tasks = gpu.statistics().tasks - before;
  if (gpu.isHost) same(tasks > 0, true, 'the device ran tasks');
  return tasks;
}

/** A binary tree of tasks, numbered as in a heap. `seen` on PE 0 counts each one's results. */
function defineTree(
  shmem,
  gpu,
  pool,
  size,
  more = { estimate: (node) => (node > 1 ? 0 : Infinity) },
) {
  const seen = shmem.alloc(Int32Array, size);
  const visit = gpu.define(
    pool,
    ['u32'],
    (node) => {
      for (const child of [2 * node, 2 * node + 1]) if (child < size) visit.spawn(child);
      return 3 * node;
    },
    {
      wgsl: `fn run(node: u32) -> u32 {
        for (var child = 2 * node; child < min(2 * node + 2, constants[0]); child++) { spawn(child); }
        return 3 * node;
      }`,
      constants: Uint32Array.of(size),
      spawns: 2,
      result: 'u32',
      onResult(result, node) {
        same(result, 3 * node);
        shmem.add(seen, node, 1, 0);
      },
      ...more,
    },
  );
  const wrong = (times = 1) => seen.findIndex((count, node) => node > 0 && count !== times);
  const check = (times) =>
    shmem.myPe === 0 && same(wrong(times), -1, 'a task with the wrong count');
  return { visit, seen, check };
}

/** A class whose result says where it ran. */
function defineWhere(gpu, pool, onResult, more) {
  const wgsl = 'fn run(x: f32) -> u32 { return 1; }';
  return gpu.define(pool, ['f32'], () => 0, { wgsl, result: 'u32', onResult, ...more });
}

/** The first batch is quick, and its results close the device. The next ones are slow. */
function countUntilClosed(shmem, gpu) {
  const pool = new TaskPool(shmem);
  const counts = shmem.alloc(Uint32Array, 400);
  const add = gpu.define(
    pool,
    ['u32', { ref: Uint32Array }],
    (_, count) => void count.update((x) => x[0]++),
    {
      wgsl: `fn run(steps: u32, count: Ref) {
      var x = steps;
      for (var i = 0u; i < steps; i++) { x = x * x + i; }
      putU32(count, 0, getU32(count, 0) + 1 + (x & constants[0]));
    }`,
      constants: Uint32Array.of(0),
      updates: [1],
      onResult: () => gpu.close(),
      estimate: (steps) => (steps ? 1e6 : 1e7),
    },
  );
  const all = shmem.ref(counts, 0);
  for (let i = 0; shmem.myPe === 0 && i < 400; i++)
    add.spawn(i < 16 ? 0 : 1e6, all.subarray(i, i + 1));
  onDevice(gpu, () => pool.process());
  if (shmem.myPe === 0)
    same(
      counts.findIndex((count) => count !== 1),
      -1,
    );
}

export default {
  'every task of a tree runs once, under every queue, balancer and detector'(shmem, gpu) {
    for (const [i, options] of [{}, { queue: 'sdc', capacity: 16 }, ...POOL_CHOICES].entries()) {
      const pool = new TaskPool(shmem, options);
      const estimate = i % 2 ? (node) => node % 4 : undefined;
      const { visit, check } = defineTree(shmem, gpu, pool, 3000, { estimate });
      // Some balancers give PE 0's first task away, but none gives away all of many.
      for (let copy = 0; shmem.myPe === 0 && copy < 8; copy++) visit.spawn(1);
      const counts = shmem.alloc(Int32Array, 1);
      const tasks = onDevice(gpu, () => (counts[0] = pool.process().tasks));
      check(8);
      counts[0] += tasks;
      shmem.world.reduce('sum', counts, counts);
      same(counts[0], 8 * 2999, `the tasks of PEs and device under ${JSON.stringify(options)}`);
      pool.free();
    }
  },

  'the device steals, and several batches are in flight'(shmem, gpu) {
    const pool = new TaskPool(shmem);
    const stolen = shmem.alloc(Int32Array, 1);
    const task = defineWhere(gpu, pool, (isDevice) => isDevice && shmem.set(stolen, 0, 1, 0));
    // The last PE goes on making tasks until the device has run one.
    const source = pool.define(
      [],
      () => {
        for (let i = 0; i < 200; i++) task.spawn(i);
        if (shmem.fetch(stolen, 0, 0) === 0) again.spawn();
      },
      { pinned: true },
    );
    const again = pool.define([], () => source.spawnOn(shmem.nPes - 1));
    if (shmem.myPe === shmem.nPes - 1) source.spawn();
    onDevice(gpu, () => pool.process());
    if (gpu.isHost) same([2, 3].includes(gpu.statistics().mostInFlight), true, 'batches overlap');
  },

  'a task that reads what it writes under another name is left to a CPU'(shmem, gpu) {
    const pool = new TaskPool(shmem);
    const data = shmem.alloc(Uint32Array, 40).fill(1);
    const body = (from, to) => {
      to.put(Uint32Array.of(7));
      to.put(from.get().map((x) => x + 1));
    };
    const task = gpu.define(pool, [{ ref: Uint32Array }, { ref: Uint32Array }], body, {
      wgsl: 'fn run(a: Ref, b: Ref) { putU32(b, 0, 7); putU32(b, 0, getU32(a, 0) + 1); }',
      updates: [1],
      estimate: Infinity,
      workgroups: () => 0,
    });
    const at = (i) => shmem.ref(data, shmem.myPe).subarray(i, i + 1);
    for (let i = 0; i < 40; i += 2) task.spawn(at(i % 4 ? i : i + 1), at(i));
    onDevice(gpu, () => pool.process());
    same([...data], Array(10).fill([2, 1, 8, 1]).flat());
  },

  'scalars and bytes reach a kernel and come back'(shmem, gpu) {
    const pool = new TaskPool(shmem);
    const count = pool.accumulator();
    const body = (i, x, bytes) => new Uint8Array(Int32Array.of(-i, 4 * x, bytes[5]).buffer);
    const task = gpu.define(pool, ['i32', 'f32', { bytes: 8 }], body, {
      wgsl: `fn run(i: i32, x: f32, bytes: array<u32, 2>) -> array<u32, 3> {
        return array(bitcast<u32>(-i), bitcast<u32>(i32(4 * x)), (bytes[1] >> 8) & 0xff);
      }`,
      result: { bytes: 12 },
      onResult: (result, ...args) => (same(result, body(...args)), count.add(1)),
    });
    for (let i = -50; i < 50; i++) task.spawn(i, i / 4, Uint8Array.of(1, 2, 3, 4, 5, i, 7, 8));
    onDevice(gpu, () => pool.process());
    same(count.value, 100 * shmem.nPes);
  },

  'floats that WGSL may change keep their bits as u32, and cannot be constants'(shmem, gpu) {
    const floats = { ref: Float32Array };
    const wgsl = 'fn run(i: u32, a: Ref, b: Ref) { putU32(b, i, getU32(a, i)); }';
    const copy = gpu.defineLoop([floats, floats], { wgsl, overwrites: [1] });
    throws('BAD_GPU_KERNEL', () =>
      gpu.defineLoop([], { wgsl: 'fn run(i: u32) { let x = bitcast<f32>(0x7f800000u); }' }),
    );
    if (!gpu.isHost) return;
    const values = Float32Array.of(Infinity, -Infinity, NaN, 1e-40, -0);
    const [a, b] = [0, 1].map(() => shmem.allocLocal(Float32Array, values.length));
    a.put(values);
    copy(0, values.length, a, b);
    same(new Uint32Array(b.get().buffer), new Uint32Array(values.buffer));
  },

  "a task's workgroups can use barriers, and counts can differ within a batch"(shmem, gpu) {
    const pool = new TaskPool(shmem);
    const sum = pool.accumulator();
    const task = gpu.define(pool, ['u32'], (n) => 64 * n, {
      wgsl: `var<workgroup> total: atomic<u32>;
        fn run(n: u32) -> u32 { atomicAdd(&total, n); workgroupBarrier(); return atomicLoad(&total); }`,
      workgroups: (n) => n,
      result: 'u32',
      onResult: (total) => sum.add(total),
      estimate: Infinity,
    });
    for (const n of [1, 5, 2]) task.spawn(n);
    onDevice(gpu, () => pool.process());
    same(sum.value, 64 * 8 * shmem.nPes);
  },

  'references are read, updated and overwritten, and move only as they must'(shmem, gpu) {
    const pool = new TaskPool(shmem);
    const floats = { ref: Float32Array };
    const axpy = gpu.define(
      pool,
      ['f32', floats, floats, floats],
      () => same('a CPU', 'the device'),
      {
        wgsl: `fn run(a: f32, x: Ref, y: Ref, old: Ref) {
        putF32(old, invocation, getF32(y, invocation));
        putF32(y, invocation, a * getF32(x, invocation) + getF32(y, invocation));
      }`,
        updates: [2],
        overwrites: [3],
        workgroups: (a, x, y) => Math.ceil(y.length / 64),
        estimate: Infinity,
      },
    );
    const [x, y, old] = [1000, 8000, 8000].map((length) => shmem.allocLocal(Float32Array, length));
    for (const ref of [x, y, old]) ref.update((data) => data.forEach((_, i) => (data[i] = i)));
    const before = gpu.statistics();
    // Lengths differ, and the kernel runs past the end of each.
    const lengthOf = (task) => 1000 - 100 * task;
    for (let task = 0; shmem.myPe === 0 && task < 8; task++) {
      const [part, copy] = [y, old].map((ref) =>
        ref.subarray(1000 * task).subarray(0, lengthOf(task)),
      );
      axpy.spawn(task, x, part, copy);
    }
    same(
      onDevice(gpu, () => pool.process()),
      shmem.myPe === 0 ? 8 : 0,
    );
    if (shmem.myPe !== 0) return;
    const expected = (i, task = Math.floor(i / 1000)) =>
      i % 1000 < lengthOf(task) ? task * (i % 1000) + i : i;
    same(
      y.get().findIndex((value, i) => value !== expected(i)),
      -1,
    );
    same(
      old.get().findIndex((value, i) => value !== i),
      -1,
    );
    const moved = (key, unit = 1) => Math.floor((gpu.statistics()[key] - before[key]) / unit);
    // In hundreds of floats: x once and y go up, and y and old come down.
    same([moved('roundTrips'), moved('bytesUp', 400), moved('bytesDown', 400)], [1, 63, 104]);
  },

  async 'the device takes the highest estimates, and CPUs the lowest'(shmem) {
    for (const policy of ['sorted', 'plain']) {
      const gpu = await openGpu(shmem, { policy, inFlight: 1, batch: 4 });
      const pool = new TaskPool(shmem);
      const ran = [[], []];
      const task = defineWhere(gpu, pool, (isDevice, x) => ran[isDevice].push(x), {
        estimate: (x) => x,
      });
      for (let i = 0; gpu.isHost && i < 200; i++) task.spawn(((i * 77) % 200) / 8);
      onDevice(gpu, () => pool.process());
      const [cpu, device] = ran;
      const highest = [199, 198, 197, 196].map((i) => i / 8);
      if (gpu.isHost)
        same(device.slice(0, 4).join() === highest.join(), policy === 'sorted', policy);
      // What the CPUs get of the favoured tasks lies below all that the device took from the host's list.
      if (policy === 'sorted')
        same(
          cpu.filter((x) => highest.includes(x)),
          [],
        );
      if (policy === 'sorted' && shmem.nPes === 1) {
        const favoured = cpu.filter((x) => x > 1);
        same(
          favoured,
          favoured.toSorted((a, b) => a - b),
        );
      }
      gpu.close();
    }
  },

  'a scope waits for the device, and gets the error of onResult'(shmem, gpu) {
    const pool = new TaskPool(shmem);
    const { visit, check } = defineTree(shmem, gpu, pool, 500);
    const fail = () => {
      throw Object.assign(new Error('refused'), { code: 'REFUSED' });
    };
    const failing = defineWhere(gpu, pool, fail, { estimate: Infinity });
    const root = () => {
      pool.finish(() => visit.spawn(1));
      check(1);
      throws('REFUSED', () => pool.finish(() => failing.spawn(0)));
      pool.finish(() => visit.spawn(1));
      check(2);
    };
    onDevice(gpu, () => pool.run(root));
  },

  'onResult can fork, join and open scopes'(shmem, gpu) {
    const pool = new TaskPool(shmem);
    const sum = pool.accumulator();
    const twice = pool.defineFunction(['f64'], 'f64', (x) => 2 * x);
    const onResult = (_, depth) => {
      sum.add(twice.at((shmem.myPe + 1) % shmem.nPes, 0.5));
      if (depth > 0) pool.finish(() => [0, 1].forEach(() => task.spawn(depth - 1)));
    };
    const task = defineWhere(gpu, pool, onResult, {
      estimate: (depth) => (depth > 4 ? Infinity : 0),
    });
    if (shmem.myPe === 0) task.spawn(6);
    onDevice(gpu, () => pool.process());
    same(sum.value, 127);
  },

  'a cancellation ends a run that the device would never end'(shmem, gpu) {
    for (const estimate of [undefined, Infinity]) {
      const pool = new TaskPool(shmem);
      const endless = gpu.define(pool, ['u32'], (n) => endless.spawn(n + 1), {
        wgsl: 'fn run(n: u32) { spawn(n + 1); }',
        spawns: 1,
        onResult: (_, n) => n === 5 && pool.cancel(),
        estimate,
      });
      for (let i = 0; i < 50; i++) endless.spawn(0);
      pool.process();
      same(pool.cancelled, true);
      same(pool.process().tasks, 0);
    }
  },

  async 'when the device is closed in mid-run, the CPUs run its tasks, and each runs once'(shmem) {
    const returned = shmem.alloc(Int32Array, 1);
    // Whether a batch is still in flight at the close is a race, which the host nearly always wins.
    for (let attempt = 0; shmem.fetch(returned, 0, 0) === 0; attempt++) {
      same(attempt < 10, true, 'some batch was lost');
      const gpu = await openGpu(shmem, { batch: 16 });
      countUntilClosed(shmem, gpu);
      returned[0] = gpu.statistics().returnedTasks;
      const pool = new TaskPool(shmem);
      const { visit, check } = defineTree(shmem, gpu, pool, 100, { estimate: 5 });
      if (shmem.myPe === 0) visit.spawn(1);
      pool.process();
      check(1);
    }
  },

  "a graph's tasks run on the device, in the order of their dependencies"(shmem, gpu) {
    const graph = new TaskGraph(shmem);
    const A = graph.matrix('A', Int32Array, { rows: 50, columns: 35, tile: 10 });
    const mix = (factor, from, to) => {
      to.data.forEach(
        (x, i) => (to.data[i] = Math.imul(x, factor) + (from.data[i] ?? 0) + to.row + from.column),
      );
    };
    const wgsl = `fn run(factor: f32, source: Tile, to: Tile) {
      let x = getI32(to.data, invocation) * i32(factor) + getI32(source.data, invocation);
      putI32(to.data, invocation, x + i32(to.row + source.column));
    }`;
    const accesses = ['number', 'read', 'write'];
    const workgroups = (factor, from, to) => Math.ceil((to.height * to.width) / 64);
    const kinds = [
      graph.define('cpu', accesses, mix),
      gpu.defineGraphTask(graph, 'either', accesses, mix, { wgsl, workgroups }),
      gpu.defineGraphTask(graph, 'favoured', accesses, mix, { wgsl, workgroups, estimate: 4 }),
    ];
    const tiles = Array.from({ length: 20 }, (_, i) => A.tile(i % 5, Math.floor(i / 5)));
    const copies = tiles.map(({ row, column, height, width }) => ({
      row,
      column,
      data: new Int32Array(height * width),
    }));
    const insert = () => {
      for (let task = 0; task < 300; task++) {
        const [factor, from, to] = [3 + (task % 5), (task * 7) % 20, (task * task + 3 * task) % 19];
        kinds[task % 3](factor, tiles[from], tiles[to]);
        mix(factor, copies[from], copies[to]);
      }
    };
    for (let run = 0; run < 2; run++) onDevice(gpu, () => graph.run(insert));
    tiles.forEach((tile, i) => same(tile.ref.get(), copies[i].data, `tile ${i}`));

    const doubles = graph.matrix('B', Float64Array, { rows: 2, columns: 1, tile: 1 });
    throws('TYPE_MISMATCH', () =>
      graph.run(() => kinds[1](1, doubles.tile(0, 0), doubles.tile(1, 0))),
    );
  },

  'a WGSL error gives its line on every PE, and the pool stays usable'(shmem, gpu) {
    const pool = new TaskPool(shmem);
    const messageFor = (wgsl) => {
      try {
        gpu.define(pool, ['u32', { ref: Int32Array }], () => {}, { wgsl });
      } catch (error) {
        return `${error.code} ${error.message}`;
      }
    };
    const misspelt = messageFor('fn run(n: u32, x: Ref) {\n  let m = n;\n  putI32(x, 0, oops);\n}');
    same(
      /^BAD_GPU_KERNEL WGSL line 3, column 16: .*oops.*\n {2}putI32\(x, 0, oops\);$/.test(misspelt),
      true,
      misspelt,
    );
    const mistyped = messageFor('fn run(n: f32) {}');
    same(mistyped.endsWith('define fn run(u32, Ref)'), true, mistyped);
    const { visit, check } = defineTree(shmem, gpu, pool, 50);
    if (shmem.myPe === 0) visit.spawn(1);
    onDevice(gpu, () => pool.process());
    check(1);
  },

  'a kernel that spawns too much, or writes what it may only read, fails its scope'(shmem, gpu) {
    const pool = new TaskPool(shmem);
    const define = (types, wgsl, more) =>
      gpu.define(pool, types, () => {}, { wgsl, estimate: Infinity, ...more });
    const greedy = define(['u32'], 'fn run(n: u32) { spawn(n); spawn(n); }', { spawns: 1 });
    const writer = define([{ ref: Uint32Array }], 'fn run(x: Ref) { putU32(x, 0, 7); }');
    const data = shmem.allocLocal(Uint32Array, 1);
    pool.run(() => {
      throws('BAD_GPU_KERNEL', () => pool.finish(() => greedy.spawn(0)));
      throws('BAD_GPU_KERNEL', () => pool.finish(() => writer.spawn(data)));
    });
    same(data.get(), [0]);
  },

  'a workgroups function that throws fails its scope, and no other'(shmem, gpu) {
    const pool = new TaskPool(shmem);
    const sum = pool.accumulator();
    const task = gpu.define(pool, ['i32'], () => {}, {
      wgsl: 'fn run(groups: i32) {}',
      workgroups: (groups) => groups,
      onResult: (_, groups) => sum.add(groups >= 10 ? groups : 0),
      estimate: Infinity,
    });
    const finish = (...groups) => pool.finish(() => groups.forEach((n) => task.spawn(n)));
    pool.run(() => {
      throws('BAD_OPTION', () => finish(-1));
      throws('BAD_OPTION', () => finish(1, 2, -1, 3));
      finish(10, 20);
    });
    same(sum.value, 30);
  },

  "a workgroups function's error is reported, even one with the library's own code"(shmem, gpu) {
    const pool = new TaskPool(shmem);
    const freed = shmem.allocLocal(Uint32Array, 1);
    freed.free();
    const mistakes = [
      () => 1,
      () => freed.get(),
      () => shmem.allocLocal(Float64Array, 2 ** 29 - 1),
    ];
    const task = gpu.define(pool, ['u32'], () => {}, {
      wgsl: 'fn run(mistake: u32) {}',
      workgroups: (mistake) => mistakes[mistake](),
      estimate: Infinity,
    });
    const finish = (...tasks) => pool.finish(() => tasks.forEach((n) => task.spawn(n)));
    pool.run(() => {
      throws('USE_AFTER_FREE', () => finish(0, 1, 0));
      throws('HEAP_EXHAUSTED', () => finish(2));
    });
  },

  'a stale reference goes to a CPU, which reports it'(shmem, gpu) {
    const pool = new TaskPool(shmem);
    const read = gpu.define(pool, [{ ref: Uint32Array }], (x) => void x.get(), {
      wgsl: 'fn run(x: Ref) {}',
      estimate: Infinity,
    });
    const spawnStale = () => {
      const [live, stale] = [1, 2].map((length) => shmem.allocLocal(Uint32Array, length));
      for (const ref of [live, stale, live]) read.spawn(ref);
      stale.free();
    };
    pool.run(() => throws('USE_AFTER_FREE', () => pool.finish(spawnStale)));
  },
};
