import { serve, TaskPool } from 'wasm-pgas';

/** Never returns: PE 0 spins in JavaScript, and the rest wait inside Wasm. */
function stall(shmem) {
  if (shmem.myPe === 0) for (;;);
  shmem.barrierAll();
}

const CASES = {
  throws(shmem) {
    shmem.barrierAll();
    if (shmem.myPe !== 1) stall(shmem);
    console.log('first');
    console.log('second');
    throw new RangeError('out of cheese');
  },

  throwsLater: () => new Promise(() => setTimeout(() => Promise.reject(new Error('stray')))),

  leavesARejection() {
    postMessage(null);
    void Promise.reject(new Error('stray'));
  },

  misuses: (shmem) => new TaskPool(shmem, { queue: 'none' }),

  deadlocks: (shmem) => shmem.waitUntil(shmem.alloc(Int32Array, 1), 0, '==', 1),

  stalls(shmem, { arrived }) {
    Atomics.add(arrived, 0, 1);
    stall(shmem);
  },

  waitsForPage(shmem, { arrived }) {
    Atomics.add(arrived, 0, 1);
    while (Atomics.load(arrived, 0) > 0);
    return shmem.myPe;
  },

  decodes(shmem, { copy }) {
    const text = shmem.alloc(Uint8Array, 3).fill(97);
    return new TextDecoder().decode(copy ? text.slice() : text);
  },

  source: (shmem) => shmem.load('ring.as.ts'),

  async kernel(shmem, { length }) {
    const kernel = await shmem.load(new URL('./ring.wasm', import.meta.url));
    const mine = shmem.alloc(Float64Array, 4).fill(shmem.myPe);
    const left = shmem.alloc(Float64Array, 4);
    kernel.shift(left, mine, length);
    return left[3];
  },
};

export default serve((shmem, args) => CASES[args.name](shmem, args));
