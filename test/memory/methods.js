import { parallelReduce, TaskPool } from 'wasm-pgas';

export default (shmem) => {
  const pool = new TaskPool(shmem);
  const negate = pool.defineFunction([{ ref: Float64Array }], 'void', (part) => {
    if (part.length <= 100) return part.update((a) => a.forEach((x, i) => (a[i] = -x)));
    const low = negate.forkOn(part.length % shmem.nPes, part.subarray(0, part.length >> 1));
    negate(part.subarray(part.length >> 1));
    negate.join(low);
  });
  let kept;
  return {
    negate: (array, ...pe) => pool.run(() => negate(shmem.ref(array, ...pe))),
    /** Every `step`th element, so that most pages stay untouched. */
    sum: (array, step) =>
      parallelReduce(shmem, 0, Math.ceil(array.length / step), 'sum', (i) => array[i * step]),
    keep: (array) => void (kept = shmem.ref(array)),
    readKept: () => kept.get(),
    freeKept: () => kept.free(),
    local(bytes) {
      const view = shmem.allocLocal(Uint8Array, bytes).view();
      const wasZero = view.at(0) + view.at(-1) === 0;
      view[0] = view[bytes - 1] = 7;
      return [wasZero, view.subarray(-1)];
    },
    churn() {
      // Once its share of the heap is taken, a PE is in the arena's allocator most of the time.
      const inArena = () => shmem.allocLocal(Uint8Array, 2 ** 20).view().byteOffset > 2 ** 31;
      for (let i = 0; i < 300 && !inArena(); i++);
      for (;;) shmem.allocLocal(Uint8Array, 2 ** 20).free();
    },
  };
};
