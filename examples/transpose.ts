// Transpose, of the Parallel Research Kernels (Van der Wijngaart and Mattson, HPEC 2014). Each
// iteration adds the transpose of A to B, and 1 to every element of A. Each PE has a strip of rows of
// both, and sends every other PE one block, which it transposes first.
//
//     pgas run -n 2 examples/transpose.ts [-- ITERATIONS ORDER]

import type { Shmem } from 'wasm-pgas';

const TILE = 32;

/** A matrix inside an array: its element (i, j) is `data[start + i * stride + j]`. */
interface Block {
  data: Float64Array;
  start: number;
  stride: number;
}

export default function main(shmem: Shmem, args: string[] = []): void {
  const [iterations = 10, order = 100] = args.map(Number);
  if (![iterations, order].every((x) => Number.isInteger(x) && x >= 1)) {
    throw new Error('expected at least 1 iteration, and an order of at least 1');
  }
  const { myPe, nPes } = shmem;
  const firstRow = (pe: number): number => Math.floor((order * pe) / nPes);
  const rowsOf = (pe: number): number => firstRow(pe + 1) - firstRow(pe);
  const rows = rowsOf(myPe);

  const a = new Float64Array(rows * order).map((_, i) => firstRow(myPe) * order + i);
  const b = new Float64Array(rows * order);
  const blockOf = (data: Float64Array, pe: number): Block => ({
    data,
    start: firstRow(pe),
    stride: order,
  });

  const newBuffer = (): Float64Array => shmem.alloc(Float64Array, Math.ceil(order / nPes) ** 2);
  const outbox = newBuffer();
  const inboxes = Array.from({ length: nPes - 1 }, newBuffer);
  // For each phase: how many blocks have arrived here, and how many of this PE's have been used.
  const arrived = shmem.alloc(Int32Array, nPes);
  const used = shmem.alloc(Int32Array, nPes);

  function iterate(done: number): void {
    transpose(blockOf(b, myPe), blockOf(a, myPe), rows, rows, true);
    inboxes.forEach((inbox, phase) => {
      const to = (myPe + phase + 1) % nPes;
      const from = (myPe + nPes - phase - 1) % nPes;
      transpose({ data: outbox, start: 0, stride: rows }, blockOf(a, to), rows, rowsOf(to), false);
      shmem.waitUntil(used, phase, '==', done);
      shmem.putSignal(inbox, outbox, arrived, phase, 1, 'add', to);
      shmem.waitUntil(arrived, phase, '==', done + 1);
      add(blockOf(b, from), inbox, rows, rowsOf(from));
      shmem.inc(used, phase, from);
    });
  }

  iterate(0); // The first is not timed.
  shmem.barrierAll();
  const start = performance.now();
  for (let done = 1; done <= iterations; done++) iterate(done);
  const ms = shmem.world.reduceValue('max', performance.now() - start) / iterations;

  b.forEach((value, at) => {
    const [i, j] = [firstRow(myPe) + Math.floor(at / order), at % order];
    const expected = (iterations + 1) * (j * order + i + iterations / 2);
    if (value !== expected) throw new Error(`B[${i}][${j}] is ${value}, not ${expected}`);
  });
  if (myPe === 0)
    console.log(`Transpose of order ${order}: correct, ${ms.toFixed(3)} ms an iteration`);
}

/** Adds or copies the transpose of `source` to `dest`, tile by tile, and adds 1 to `source`. */
function transpose(dest: Block, source: Block, rows: number, columns: number, adds: boolean): void {
  const { data: to } = dest;
  const { data: from, stride } = source;
  for (let left = 0; left < columns; left += TILE) {
    for (let top = 0; top < rows; top += TILE) {
      const height = Math.min(TILE, rows - top);
      for (let j = left; j < Math.min(left + TILE, columns); j++) {
        let d = dest.start + j * dest.stride + top;
        let s = source.start + top * stride + j;
        for (const end = d + height; d < end; d++, s += stride) {
          const value = from[s];
          to[d] = adds ? to[d] + value : value;
          from[s] = value + 1;
        }
      }
    }
  }
}

function add(
  { data, start, stride }: Block,
  source: Float64Array,
  rows: number,
  columns: number,
): void {
  for (let i = 0; i < rows; i++) {
    const [d, s] = [start + i * stride, i * columns];
    for (let j = 0; j < columns; j++) data[d + j] += source[s + j];
  }
}
