import fc from 'fast-check';
import { expect, test } from 'vitest';
import { abi } from '../../dist/internal.js';
import { node, onPes, programOf } from '../support/run.js';

const { LINE } = abi;

/** Address-ordered first fit, the slow and plain way. A step is a size, or a block to free. */
function firstFit(steps) {
  const blocks = [];
  return steps.map(({ bytes, frees }) => {
    if (frees !== undefined) return void blocks.splice(frees % (blocks.length || 1), 1);
    const size = LINE + Math.ceil(Math.max(bytes, 1) / LINE) * LINE;
    let start = 0;
    for (const block of blocks.toSorted((a, b) => a.start - b.start)) {
      if (block.start - start >= size) break;
      start = block.start + block.size;
    }
    blocks.push({ start, size });
    return start;
  });
}

test('blocks go to the lowest hole that fits, in any order of allocating and freeing', async () => {
  const step = fc.oneof(
    { weight: 3, arbitrary: fc.record({ bytes: fc.nat(1000) }) },
    { weight: 2, arbitrary: fc.record({ frees: fc.nat(1000) }) },
  );
  const runs = fc.sample(fc.array(step, { minLength: 300, maxLength: 300 }), {
    seed: 12,
    numRuns: 20,
  });
  const results = await onPes(
    2,
    (shmem, _, runs) => {
      const first = shmem.alloc(Uint8Array, 1);
      shmem.free(first);
      return runs.map((steps) => {
        const arrays = [];
        const places = steps.map(({ bytes, frees }) => {
          if (frees !== undefined)
            return shmem.free(arrays.splice(frees % (arrays.length || 1), 1)[0] ?? null);
          const array = shmem.alloc(Uint8Array, bytes);
          if (array.some(Boolean)) throw new Error('a new block is not zero');
          arrays.push(array.fill(255));
          return array.byteOffset - first.byteOffset;
        });
        for (const array of arrays) shmem.free(array);
        return places;
      });
    },
    { args: runs },
  );
  expect(results).toEqual([runs.map(firstFit), runs.map(firstFit)]);
});

test.each(['threads', 'sim'])(
  'an alignment of up to 8 MiB holds on every PE, on %s',
  async (transport) => {
    const results = await onPes(
      3,
      (shmem) =>
        [13, 20, 23].map((bits) => {
          const array = shmem.alloc(Int32Array, 1, 2 ** bits);
          shmem.putValue(array, 0, bits, (shmem.myPe + 1) % 3);
          shmem.barrierAll();
          return [array.byteOffset % 2 ** bits, array[0]];
        }),
      { transport, heapBytes: 25_000_000 },
    );
    expect(results).toEqual(
      Array(3).fill([
        [0, 13],
        [0, 20],
        [0, 23],
      ]),
    );
  },
);

test('an aligned block finds a hole of its own size in a full heap, and too large an alignment is refused', async () => {
  await onPes(
    2,
    (shmem, { assert }) => {
      const aligned = shmem.alloc(Uint8Array, 100, 8192);
      assert.throws(
        () => {
          for (;;) shmem.alloc(Uint8Array, 64);
        },
        { code: 'HEAP_EXHAUSTED' },
      );
      shmem.free(aligned);
      assert.equal(shmem.alloc(Uint8Array, 100, 8192).byteOffset, aligned.byteOffset);
      assert.throws(() => shmem.alloc(Uint8Array, 1, 2 ** 23), /an alignment of at most/);
    },
    { heapBytes: 65_536 },
  );
});

test.each([
  [
    'a lock was freed while this PE held it; release it first',
    (shmem, { TicketLock }) => {
      const lock = new TicketLock(shmem);
      if (shmem.myPe === 1) lock.acquire();
      lock.free();
    },
  ],
  [
    'a strided transfer left out the end of its source, which is not a whole block',
    (shmem) => {
      const matrix = shmem.alloc(Int32Array, 5);
      shmem.ibput(matrix, new Int32Array(shmem.myPe === 1 ? 5 : 3), 4, 3, 3, 0);
    },
  ],
])('the PE at fault alone warns that %s', async (warning, main) => {
  const script = `(await import('wasm-pgas')).launch(${JSON.stringify(programOf(main))}, { pes: 2 })`;
  expect(await node(['--input-type=module', '-e', script])).toMatchObject({
    status: 0,
    stderr: `wasm-pgas: warning: PE 1: ${warning}\n`,
  });
});

test("a task's array goes stale with its block, before the task runs or after", async () => {
  await onPes(2, (shmem, { assert, TaskPool }) => {
    const pool = new TaskPool(shmem);
    let kept;
    const keep = pool.define([Int32Array], (array) => void (kept = array), { pinned: true });
    const first = shmem.alloc(Int32Array, 2);
    keep.spawn(first);
    pool.process();
    keep.spawn(first);
    shmem.free(first);
    assert.equal(shmem.alloc(Int32Array, 2).byteOffset, first.byteOffset);
    assert.throws(() => shmem.putValue(kept, 0, 7, 0), { code: 'USE_AFTER_FREE' });
    assert.throws(() => pool.process(), { code: 'USE_AFTER_FREE' });
  });
});

test('a stale array is refused where a private one would do', async () => {
  await onPes(2, (shmem, { assert, DistributedArray, processBag, TaskPool }) => {
    const freed = shmem.alloc(Uint8Array, 5);
    const stale = freed.subarray(1);
    shmem.free(freed);
    const live = shmem.alloc(Uint8Array, 5).subarray(1);
    const spread = new DistributedArray(shmem, Uint8Array, 4);
    const pool = new TaskPool(shmem);
    const task = pool.define([{ bytes: 4 }], () => {});
    const bag = { process: () => false, split: () => null, merge() {} };
    for (const use of [
      (array) => shmem.testAny(live, array, '==', 0),
      (array) => shmem.testAllVector(live, null, '==', array),
      (array) => spread.put(0, 4, array),
      (array) => spread.accumulate(0, 4, array),
      (array) => task.spawn(array),
      (array) => processBag(shmem, { ...bag, result: array }),
    ]) {
      assert.throws(() => use(stale), { code: 'USE_AFTER_FREE' }, String(use));
      use(live);
    }
    pool.process();
  });
});

test("a bag's loot may not be a stale array", async () => {
  const job = onPes(2, (shmem, { processBag }) => {
    const loot = shmem.alloc(Uint8Array, 4);
    shmem.free(loot);
    let steps = 0;
    processBag(shmem, { process: () => ++steps < 2, split: () => loot, merge() {}, result: 0 });
  });
  await expect(job).rejects.toMatchObject({ code: 'USE_AFTER_FREE' });
});
