import { TaskPool } from 'wasm-pgas';
import { same, throws } from './assert.js';
import { arrayOf, cast, filled, floorOf, list, neighbours, TYPES } from './support.js';

/** Collective. Runs `body` on the PE to the right, with `ref`. */
function onRight(shmem, Type, ref, body) {
  const pool = new TaskPool(shmem);
  pool.define([{ ref: Type }], body, { pinned: true }).spawnOn(neighbours(shmem).right, ref);
  pool.process();
  pool.free();
}

export const cases = {
  'a block that is larger than a small heap is reached from every PE'(shmem) {
    const pool = new TaskPool(shmem);
    const part = 30_000;
    const mark = pool.defineFunction([{ ref: Int32Array }], 'i32', (ref) => {
      // From a local block, since a large put from the job's memory would go through the window.
      const own = shmem.allocLocal(Int32Array, part);
      ref.put(own.view().fill(shmem.myPe + 1));
      own.free();
      ref.subarray(0, 1).put(Int32Array.of(-1));
      return ref.get().reduce((sum, x) => sum + x);
    });
    const release = pool.defineFunction([{ ref: Int32Array }], 'void', (ref) => ref.free());
    pool.run(() => {
      const block = shmem.allocLocal(Int32Array, 2 ** 26 + 2 ** 20);
      for (let pe = 0; pe < shmem.nPes; pe++) {
        const tail = block.subarray(-part);
        same([mark.at(pe, tail), tail.view()[part - 1]], [(part - 1) * (pe + 1) - 1, pe + 1]);
      }
      release.at(shmem.nPes - 1, block);
      throws('USE_AFTER_FREE', () => block.subarray(0, 1).get());
    });
    pool.free();
  },

  'a symmetric argument is the copy of the PE that runs the task'(shmem) {
    const array = shmem.alloc(Int32Array, 2).fill(shmem.myPe);
    const pool = new TaskPool(shmem);
    const last = pool.defineFunction([{ symmetric: Int32Array }], 'i32', (part) => part[0]);
    same(
      pool.run(() => last.at(shmem.nPes - 1, array.subarray(1))),
      shmem.nPes - 1,
    );
    pool.free();
    shmem.free(array);
  },

  'another PE can read, write and free a local block'(shmem) {
    const floor = floorOf(shmem);
    for (const Type of [TYPES[0], TYPES[3], TYPES[7], Float64Array]) {
      const mine = shmem.allocLocal(Type, 40);
      same([mine.pe, mine.length, mine.get()], [shmem.myPe, 40, new Type(40)]);
      mine.put(arrayOf(Type, 40, (i) => i));
      onRight(shmem, Type, mine.subarray(1, -1), (part) => {
        same(
          part.get(),
          arrayOf(Type, 38, (i) => i + 1),
        );
        same(
          part.update((array) => array.reverse().length),
          38,
        );
        part.subarray(0, 1).put(Type.of(cast(Type, 99)));
        throws('BAD_ARGUMENT', () => part.free());
      });
      same(
        mine.view(),
        arrayOf(Type, 40, (i) => (i === 1 ? 99 : i % 39 ? 39 - i : i)),
      );
      onRight(shmem, Type, mine, (whole) => whole.free());
    }
    same(floorOf(shmem), floor);
  },

  'a stale reference is refused, even once its memory has been reused'(shmem) {
    const old = shmem.allocLocal(Int32Array, 4);
    const part = old.subarray(1);
    const { byteOffset } = old.view();
    old.free();
    const heir = shmem.allocLocal(Int32Array, 4);
    same(heir.view().byteOffset, byteOffset);
    onRight(shmem, Int32Array, part, (stale) => {
      for (const use of ['get', 'view']) throws('USE_AFTER_FREE', () => stale[use]());
      throws('USE_AFTER_FREE', () => stale.put(Int32Array.of(1, 2, 3)));
      throws('USE_AFTER_FREE', () => stale.update((array) => array.fill(1)));
    });
    throws('DOUBLE_FREE', () => old.free());
    same(heir.get(), [0, 0, 0, 0]);
    heir.free();
  },

  "a reference to a symmetric array names one PE's copy"(shmem) {
    const array = filled(shmem, Int32Array, 3, (i) => 10 * shmem.myPe + i);
    const ref = shmem.ref(array.subarray(1), shmem.myPe);
    onRight(shmem, Int32Array, ref, (theirs) => theirs.update((part) => part.fill(part[1] + 1)));
    same(
      array,
      [0, 3, 3].map((value) => 10 * shmem.myPe + value),
    );
    throws('BAD_ARGUMENT', () => ref.free());
    throws('NOT_SYMMETRIC', () => shmem.ref(new Int32Array(1), 0));
    throws('BAD_PE', () => shmem.ref(array, shmem.nPes));
    throws('LENGTH_MISMATCH', () => ref.put(new Int32Array(1)));
    throws('TYPE_MISMATCH', () => ref.put(new Uint32Array(2)));
    throws('BAD_ARGUMENT', () => ref.update(async () => {}));
    shmem.free(array);
    throws('USE_AFTER_FREE', () => ref.get());
  },

  'a view of a local block can be the local side of a transfer'(shmem) {
    const array = filled(shmem, Int32Array, 2, (i) => i + 1);
    const block = shmem.allocLocal(Int32Array, 2);
    shmem.get(block.view(), array, neighbours(shmem).right);
    same(block.get(), [1, 2]);
    throws('NOT_SYMMETRIC', () => shmem.put(block.view(), array, 0));
    block.free();
    shmem.free(array);
  },

  'strings and bytes of any length arrive whole, and their storage is freed'(shmem) {
    const floor = floorOf(shmem);
    const texts = [
      '',
      '\ufeffa',
      'é'.repeat(12),
      'é'.repeat(13),
      'lone \ud800',
      '𝄞\0'.repeat(9000),
    ];
    const pool = new TaskPool(shmem);
    const seen = pool.accumulator('sum');
    const check = pool.define(['string', 'i32', 'bytes'], (text, i, bytes) => {
      same([text, bytes], [texts[i], new Uint8Array(12 * i).fill(i)]);
      seen.add(1);
    });
    texts.forEach((text, i) => {
      const bytes = new Uint8Array(12 * i).fill(i);
      check.spawn(text, i, bytes);
      check.spawnOn(neighbours(shmem).right, text, i, bytes);
      bytes.fill(255);
    });
    throws('TYPE_MISMATCH', () => check.spawn(texts[5], 0, 'not bytes'));
    throws('BAD_PE', () => check.spawnOn(-1, texts[5], 0, new Uint8Array(100)));
    pool.process();
    same(seen.value, 2 * texts.length * shmem.nPes);
    pool.free();
    same(floorOf(shmem), floor);
  },

  'the storage of cancelled tasks is freed'(shmem) {
    const floor = floorOf(shmem);
    const pool = new TaskPool(shmem, { capacity: 8 });
    const carry = pool.define(['string'], (text) => {
      for (const pe of list(12, (i) => i % shmem.nPes)) carry.spawnOn(pe, text);
      pool.cancel();
    });
    for (let i = 0; i < 20; i++) carry.spawn('x'.repeat(100));
    pool.process();
    pool.free();
    same(floorOf(shmem), floor);
  },
};
