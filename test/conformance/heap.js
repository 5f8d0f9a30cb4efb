import { same, throws } from './assert.js';
import { filled, list, neighbours, TYPES } from './support.js';

export const cases = {
  'freed memory is reused, and comes back zeroed'(shmem) {
    for (const Type of TYPES) {
      const first = filled(shmem, Type, 100, () => 7);
      const above = shmem.alloc(Int8Array, 1);
      const place = first.byteOffset;
      shmem.free(first);
      const second = shmem.alloc(Type, 100);
      same([second.constructor.name, second.byteOffset], [Type.name, place]);
      same(second, new Type(100));
      shmem.free(above);
      shmem.free(second);
    }
  },

  'an alignment holds on every PE, and after a move'(shmem) {
    for (const alignment of [1, 128, 4096, 8192, 2 ** 18]) {
      const array = shmem.alloc(Uint8Array, 3, alignment);
      same(array.byteOffset % alignment, 0);
      shmem.alloc(Uint8Array, 5000);
      same(shmem.realloc(array, 9000).byteOffset % alignment, 0);
    }
    throws('BAD_ARGUMENT', () => shmem.alloc(Uint8Array, 3, 48));
  },

  'realloc keeps the contents and zeroes the rest, in place or not'(shmem) {
    for (const hemmedIn of [false, true]) {
      const old = filled(shmem, Int32Array, 4000, (i) => i + shmem.myPe);
      if (hemmedIn) shmem.alloc(Int32Array, 4000);
      const short = shmem.realloc(old, 3);
      const long = shmem.realloc(short, 5000);
      same(
        long,
        list(5000, (i) => (i < 3 ? i + shmem.myPe : 0)),
      );
      const { right } = neighbours(shmem);
      same(shmem.getValue(long, 2, right), 2 + right);
      throws('USE_AFTER_FREE', () => shmem.getValue(short, 0, 0));
    }
  },

  'what does not fit is refused, and loses nothing'(shmem) {
    const array = filled(shmem, Float64Array, 3, (i) => i + 0.5);
    throws('HEAP_EXHAUSTED', () => shmem.realloc(array, 2 ** 31));
    throws('HEAP_EXHAUSTED', () => shmem.alloc(Float64Array, 2 ** 52));
    same(shmem.getValue(array, 2, neighbours(shmem).right), 2.5);
    shmem.free(array);
  },

  'a block is freed once, and whole'(shmem) {
    const array = shmem.alloc(Int32Array, 4);
    const part = array.subarray(1);
    throws('BAD_ARGUMENT', () => shmem.free(part));
    throws('NOT_SYMMETRIC', () => shmem.free(new Int32Array(4)));
    shmem.free(array);
    throws('DOUBLE_FREE', () => shmem.free(array));
    throws('USE_AFTER_FREE', () => shmem.putValue(part, 0, 1, 0));
    shmem.free(shmem.alloc(Int32Array, 0));
  },

  'a view of a freed block is refused, even once its memory has been reused'(shmem) {
    const ways = [(array) => shmem.free(array), (array) => shmem.free(shmem.realloc(array, 2))];
    for (const end of ways) {
      const old = shmem.alloc(Int32Array, 8);
      const { buffer, byteOffset } = old;
      const views = [
        old.subarray(1),
        old.subarray(1).subarray(0),
        new Int32Array(buffer, byteOffset, 7),
      ];
      const theirs = shmem.ptr(old.subarray(1), shmem.shared.translatePe(0, shmem.world));
      end(old);
      const heir = shmem.alloc(Int32Array, 8);
      same(heir.byteOffset, byteOffset);
      for (const view of views) {
        throws('USE_AFTER_FREE', () => shmem.putValue(view, 0, 7, 0));
        throws('USE_AFTER_FREE', () => shmem.get(view, heir.subarray(1), 0));
        throws('USE_AFTER_FREE', () => shmem.world.broadcast(view, view, 0));
        same(shmem.addrAccessible(view, 0), false);
      }
      throws('USE_AFTER_FREE', () => shmem.get(theirs, heir.subarray(1), 0));
      shmem.barrierAll();
      same(heir, new Int32Array(8));
      shmem.free(heir);
    }
  },

  'a block that is resized in place leaves its old views stale'(shmem) {
    const old = shmem.alloc(Int32Array, 8);
    const row = old.subarray(1);
    const resized = shmem.realloc(old, 9);
    same(resized.byteOffset, old.byteOffset);
    throws('USE_AFTER_FREE', () => shmem.putValue(row, 0, 7, 0));
    shmem.free(resized);
  },

  "a view may be made from another array's buffer"(shmem) {
    const first = shmem.alloc(Int32Array, 1);
    const second = filled(shmem, Int32Array, 2, (i) => i + 5);
    shmem.free(first);
    same(shmem.getValue(new Int32Array(first.buffer, second.byteOffset, 2), 1, 0), 6);
    shmem.free(second);
  },

  'null is an empty block'(shmem) {
    // On one PE alone, which shows that it waits for nobody.
    if (shmem.myPe === 0) shmem.free(null);
    const array = shmem.realloc(null, 3, Float32Array);
    same([array.constructor.name, array.length], ['Float32Array', 3]);
    throws('TYPE_MISMATCH', () => shmem.realloc(null, 3));
    throws('TYPE_MISMATCH', () => shmem.realloc(array, 3, Int32Array));
    shmem.free(array);
  },

  'the library says what it is, and what it can reach'(shmem) {
    const last = shmem.nPes - 1;
    const array = shmem.alloc(Int32Array, 2);
    same(
      [-1, 0, last, last + 1].map((pe) => shmem.peAccessible(pe)),
      [false, true, true, false],
    );
    same(
      [array.subarray(1), new Int32Array(1)].map((view) => shmem.addrAccessible(view, last)),
      [true, false],
    );
    same(shmem.addrAccessible(array, last + 1), false);
    same(Object.values(shmem.infoGetVersion()), [1, 6]);
    same(/^wasm-pgas \d+\.\d+\.\d+$/.test(shmem.infoGetName()), true);
    shmem.free(array);
  },

  'ptr reaches the shared team, and no further'(shmem) {
    const array = filled(shmem, Int32Array, 2, (i) => 10 * shmem.myPe + i);
    for (let pe = 0; pe < shmem.nPes; pe++) {
      const near = shmem.world.translatePe(pe, shmem.shared) >= 0;
      same(shmem.ptr(array.subarray(1), pe), near ? [10 * pe + 1] : null);
    }
  },
};
