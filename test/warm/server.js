// A warm job's program whose set-up is not collective, so that its PEs can be replaced one at a time.

import { abortSignal, parallelReduce, sendProgress, SpinLock } from 'wasm-pgas';

const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

/** `setUps` counts the set-ups. The one numbered `odd` returns another method too. */
export default function main(shmem, { setUps, odd } = {}) {
  const number = setUps ? Atomics.add(setUps, 0, 1) : 0;
  const local = shmem.allocLocal(Int32Array, 100).view();
  const wasZero = local.every((word) => word === 0);
  local.fill(-1);
  let calls = 0;
  let kept;

  return {
    ...(number === odd && { aaa() {} }),
    echo: (value) => value,
    rank: () => shmem.myPe,
    /** How often this thread has been asked. */
    tally: () => ++calls,
    wasZero: () => wasZero,
    count: (counts, index) => Atomics.add(counts, index, 1),
    later: (ms, value) => sleep(ms).then(() => value),
    /** `gate[0]` counts arrivals. It waits until `gate[1]` is set. */
    async hold(gate) {
      Atomics.add(gate, 0, 1);
      while (!Atomics.load(gate, 1)) await sleep(1);
      return shmem.myPe;
    },
    environment: () => [process.env.COLOUR, process.execArgv],

    spin(gate) {
      for (gate && Atomics.add(gate, 0, 1); ;);
    },
    exit: () => process.exit(3),
    globalExit: () => shmem.globalExit(4),
    stray: () => new Promise(() => setTimeout(() => Promise.reject(new Error('stray')))),
    strayAfterwards: () => void setTimeout(() => Promise.reject(new Error('stray')), 5),
    never: () => new Promise(() => {}),
    hoard() {
      for (const all = []; ;) all.push(new Array(10_000).fill(0.5));
    },
    /** Sets these words of the job's memory, as if it had been ended inside the allocator. */
    exitWithWords(array, addresses, gate) {
      for (const address of addresses) new Int32Array(array.buffer)[address / 4] = 1;
      Atomics.add(gate, 0, 1);
      process.exit();
    },
    /** It is nearly always inside the arena's allocator. */
    churn(gate) {
      // The first blocks lie in its own heap.
      for (const size of [2 ** 24, 2 ** 14, 32])
        while (shmem.allocLocal(Uint8Array, size).view().byteOffset < 2 ** 31);
      for (Atomics.add(gate, 0, 1); ;) shmem.allocLocal(Uint8Array, 32).free();
    },

    sum: (n) => parallelReduce(shmem, 0, n, 'sum', (i) => i),
    barrier: () => shmem.barrierAll(),
    keepArray: () => void (kept = shmem.alloc(Int32Array, 1)),
    keepTeam: () => void (kept = shmem.world.splitStrided(0, 1, shmem.nPes)),
    keepLock: () => void (kept = new SpinLock(shmem)),
    lockAndExit: () => (kept.acquire(), process.exit()),
    async lockLater(gate) {
      await this.hold(gate);
      kept.acquire();
    },

    poll(gate) {
      const signal = abortSignal(shmem);
      for (gate && Atomics.add(gate, 0, 1); !signal.aborted;);
    },
    check(gate) {
      for (Atomics.add(gate, 0, 1); ;) abortSignal(shmem).throwIfAborted();
    },
    listen(gate) {
      const signal = abortSignal(shmem);
      gate && Atomics.add(gate, 0, 1);
      return new Promise((resolve) => signal.addEventListener('abort', resolve.bind(null, 0)));
    },
    glance: () => abortSignal(shmem).aborted,

    /** `counts[0]` counts what has been sent, and `counts[1]` the runs of the `finally`. */
    *rows(n, counts, bytes) {
      try {
        for (let i = 0; i < n; i++) {
          if (counts) Atomics.add(counts, 0, 1);
          yield bytes ? new Uint8Array(bytes) : i;
        }
        return 'end';
      } finally {
        if (counts) Atomics.add(counts, 1, 1);
      }
    },
    async *rowsThen(method) {
      yield* [0, 1];
      await this[method]();
    },
    fail() {
      throw new RangeError('out of cheese');
    },
    undeclared() {
      return this.rows(1);
    },
    report(n, counts, bytes) {
      for (let i = 0; i < n; i++) {
        Atomics.add(counts, 0, 1);
        sendProgress(shmem, bytes ? 'x'.repeat(bytes) : i);
      }
    },
  };
}
