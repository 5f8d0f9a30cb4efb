// Cases for recursive tasks inside a kernel. Each runs on every PE, under Node and in Chromium.

import { same, throws } from '../conformance/assert.js';

const WORDS = { ref: Uint32Array };

/** Splits a range unevenly. `check` is a task's own hash, so a torn task counts nothing. */
const SPLIT = `fn child(begin: u32, end: u32) { spawn(begin, end, array(~begin, end * 0x9e3779b1), -1.5); }
fn run(begin: u32, counts: Ref, end: u32, check: array<u32, 2>, x: f32) {
  let isWhole = check[0] == ~begin && check[1] == end * 0x9e3779b1 && x == -1.5;
  if (end - begin == 1) { putU32(counts, begin, getU32(counts, begin) + u32(isWhole)); return; }
  let middle = begin + 1 + (end - begin - 1) / 4;
  child(begin, middle);
  child(middle, end);
}`;

const defineSplit = (gpu, options) =>
  gpu.defineRecursion(['u32', WORDS, 'u32', { bytes: 8 }, 'f32'], {
    wgsl: SPLIT,
    updates: [1],
    ...options,
  });

function splitOnce(shmem, split, length) {
  const counts = shmem.allocLocal(Uint32Array, length);
  const check = new Uint8Array(Uint32Array.of(~0, Math.imul(length, 0x9e3779b1)).buffer);
  const statistics = split(0, counts, length, check, -1.5);
  same([statistics.tasks, counts.get().findIndex((count) => count !== 1)], [2 * length - 1, -1]);
  counts.free();
  return statistics;
}

export default {
  'every task of a recursion runs once, and workgroups steal'(shmem, gpu) {
    for (const workgroups of [1, 3, 70]) {
      const split = defineSplit(gpu, { workgroups, capacity: 3000 });
      if (!gpu.isHost) continue;
      for (const length of [1, 2, 65, 1000]) splitOnce(shmem, split, length);
      const { steals, dispatches } = splitOnce(shmem, split, 100_000);
      same([steals > 0, dispatches > 1], [workgroups > 1, true]);
    }
  },

  'a recursion that fills a stack, never ends or writes what it may only read is an error'(
    shmem,
    gpu,
  ) {
    for (const [body, options] of [
      ['putU32(x, 0, 1); spawn(n); spawn(n);', { updates: [1] }],
      ['putU32(x, 0, 1); spawn(n);', { updates: [1] }],
      ['putU32(x, 0, 1);', {}],
    ]) {
      const wgsl = `fn run(n: u32, x: Ref) { ${body} }`;
      const recursion = gpu.defineRecursion(['u32', WORDS], { wgsl, workgroups: 2, ...options });
      const x = shmem.allocLocal(Uint32Array, 1);
      throws(gpu.isHost ? 'BAD_GPU_KERNEL' : 'NO_DEVICE', () => recursion(0, x));
    }
  },

  'a stack holds exactly its capacity'(shmem, gpu) {
    const wgsl = 'fn run(n: u32) { for (var i = 0u; i < n; i++) { spawn(0); } }';
    const fan = gpu.defineRecursion(['u32'], { wgsl, capacity: 200 });
    if (!gpu.isHost) return;
    throws('BAD_GPU_KERNEL', () => fan(201));
    same(fan(200).tasks, 201);
  },

  'a recursion needs a value, and options in range'(shmem, gpu) {
    throws('BAD_ARGUMENT', () => gpu.defineRecursion([WORDS], { wgsl: '' }));
    for (const options of [{ capacity: 0 }, { workgroups: 1025 }, { chunk: 1 }])
      throws('BAD_OPTION', () => gpu.defineRecursion(['u32'], { wgsl: '', ...options }));
  },
};
