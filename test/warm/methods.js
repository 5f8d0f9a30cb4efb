// The program of the warm job's tests, on every runtime.

import { parallelReduce, sendProgress, TaskGraph, TaskPool, transfer } from 'wasm-pgas';

const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

/** `setUps` counts the set-ups of PE 0. While `broken[0]` is set, they fail. */
export default function main(shmem, { setUps, broken, port } = {}) {
  if (setUps && shmem.myPe === 0) Atomics.add(setUps, 0, 1);
  if (broken?.[0]) throw new Error('no database');
  const flag = shmem.alloc(Int32Array, 1);
  const scratch = shmem.alloc(Int32Array, 5000);
  const local = shmem.allocLocal(Int32Array, 100).view();
  const wasZero = [...scratch, ...local].every((word) => word === 0);
  scratch.fill(-1);
  local.fill(-1);
  const order = [];
  let ticks = 0;

  return {
    echo: (value) => value,
    rank: () => shmem.myPe,
    markFromEach(array) {
      const pool = new TaskPool(shmem);
      const mark = pool.defineFunction([{ ref: Int32Array }], 'void', (part) =>
        part.update((words) => void words.fill(shmem.myPe + 1)),
      );
      pool.run(() => {
        const [ref, share] = [shmem.ref(array), array.length / shmem.nPes];
        for (let pe = 0; pe < shmem.nPes; pe++)
          mark.forkOn(pe, ref.subarray(pe * share, (pe + 1) * share));
      });
      pool.free();
    },
    wasZero: () => wasZero,
    note: (value) => (order.push(value), order),
    sum: (n) => parallelReduce(shmem, 0, n, 'sum', (i) => i),
    indicesRun(n) {
      let mine = 0;
      parallelReduce(shmem, 0, n, 'sum', () => mine++);
      return mine;
    },
    graphTasksRun(members) {
      const graph = new TaskGraph(shmem, { members, steal: 'none' });
      const task = graph.define('empty', [], () => {});
      const { tasks } = graph.run(() => [...Array(6)].forEach(() => task()));
      graph.free();
      return tasks;
    },
    symmetric: () => ({ array: scratch.subarray(0, 2) }),
    later: (ms, value) => sleep(ms).then(() => value),
    count: (counts, index) => Atomics.add(counts, index, 1),
    fill: ({ array }, value) => array.fill(value),
    /** `gate[0]` counts arrivals. It spins until `gate[1]` is set. */
    hold(gate) {
      Atomics.add(gate, 0, 1);
      while (!Atomics.load(gate, 1));
      return shmem.myPe;
    },
    scribble(gate) {
      Atomics.add(gate, 0, 1);
      for (;;) scratch.fill(-1);
    },
    /** In a system call, which nothing can interrupt. */
    block(gate, seconds) {
      Atomics.add(gate, 0, 1);
      process.getBuiltinModule('child_process').execFileSync('sleep', [String(seconds)]);
    },
    fail(pe = shmem.myPe) {
      if (shmem.myPe === pe) throw Object.assign(new RangeError('out of cheese'), { left: 0 });
      shmem.barrierAll();
    },
    failLater: () => sleep(1).then(() => Promise.reject(new Error('too late'))),
    failAfterwards: () => void setTimeout(() => Promise.reject(new Error('stray')), 5),
    exit: () => process.exit(3),
    globalExit: () => shmem.globalExit(),
    never: () => new Promise(() => {}),
    stuck: () => shmem.waitUntil(flag, 0, '==', 1),
    barrier: (absent) => void (shmem.myPe === absent || shmem.barrierAll()),
    uncloneable: () => () => 0,
    steps(n) {
      for (let i = 0; i < n; i++) sendProgress(shmem, i);
      return 'done';
    },
    double: (bytes) => transfer(bytes.map((byte) => 2 * byte)),
    moved() {
      const bytes = new Uint8Array(8);
      order.push(bytes);
      return transfer({ bytes }, [bytes]);
    },
    sharedText: () => Buffer.from(new SharedArrayBuffer(2)).fill('hi'),
    giveBack: ({ inner }) => ({ inner: transfer(inner, [inner.stream]) }),
    notified(gate) {
      const { value } = Atomics.waitAsync(gate, 1, 0);
      Atomics.add(gate, 0, 1);
      return value;
    },
    keptLength: () => order.at(-1).length,
    greet: (given = port) => (given?.postMessage(shmem.myPe), given?.close(), given !== null),
    startTicking: () => void setInterval(() => ticks++, 1),
    ticks: () => ticks,
  };
}
