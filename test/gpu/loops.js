// Cases for loops inside a kernel. Each runs on every PE, under Node and in Chromium.

import { same, throws } from '../conformance/assert.js';

const WORDS = [{ ref: Uint32Array }];

/** The first indices are slow, so workgroups run dry at different times. */
const COUNT = `fn run(i: u32, counts: Ref) {
  var x = i;
  for (var step = 0u; step < select(0u, 300u, i < counts.length / 8); step++) { x = x * x + step; }
  putU32(counts, i, getU32(counts, i) + 1 + (x & constants[0]));
}`;

const defineCount = (gpu, options) =>
  gpu.defineLoop(WORDS, { wgsl: COUNT, constants: Uint32Array.of(0), updates: [0], ...options });

/** Returns the loop's statistics. */
function runOnce(shmem, loop, start, end) {
  const counts = shmem.allocLocal(Uint32Array, end + 5);
  const statistics = loop(start, end, counts);
  const wrong = counts.get().findIndex((count, i) => count !== Number(i >= start && i < end));
  same(wrong, -1, `an index of ${start} to ${end} with the wrong count`);
  counts.free();
  return statistics;
}

export default {
  'every index runs once, under every schedule'(shmem, gpu) {
    for (const schedule of ['stealing', 'static', 'counter']) {
      const loop = defineCount(gpu, { schedule, workgroups: 7, chunk: 100 });
      if (!gpu.isHost) continue;
      for (const [start, end] of [
        [0, 0],
        [9, 3],
        [0, 1],
        [3, 67],
        [50, 751],
        [1, 20_001],
      ]) {
        const { chunks, steals } = runOnce(shmem, loop, start, end);
        same(chunks, Math.max(Math.ceil((end - start) / 100), 0), schedule);
        if (schedule !== 'stealing') same(steals, 0);
      }
    }
  },

  'workgroups that contend for chunks of one index lose none, and repeat none'(shmem, gpu) {
    const loop = defineCount(gpu, { workgroups: 4, chunk: 1 });
    if (!gpu.isHost) return;
    let steals = 0;
    // Two meet at one word only as a loop ends, and only if both have a core. So there are many loops.
    for (let length = 700, conflicts = 0; length < 1000 && conflicts < 30; length++) {
      const statistics = runOnce(shmem, loop, 0, length);
      same(statistics.chunks, length);
      conflicts += statistics.conflicts;
      steals += statistics.steals;
    }
    same(steals > 0, true, 'workgroups stole');
  },

  'a loop that is too long for a dispatch, or for a range, takes several and larger chunks'(
    shmem,
    gpu,
  ) {
    for (const schedule of ['stealing', 'counter']) {
      const loop = defineCount(gpu, { schedule, workgroups: 3, chunk: 1 });
      if (!gpu.isHost) continue;
      const { chunks, dispatches, roundTrips } = runOnce(shmem, loop, 0, 70_000);
      same([chunks, dispatches > 10, roundTrips <= 2], [35_000, true, true]);
    }
  },

  'the last indices that 32 bits can hold run too'(shmem, gpu) {
    const wgsl = 'fn run(i: u32, first: u32, out: Ref) { putU32(out, i - first, i); }';
    const loop = gpu.defineLoop(['u32', ...WORDS], { wgsl, overwrites: [1] });
    const out = shmem.allocLocal(Uint32Array, 3);
    out.put(Uint32Array.of(1, 2, 3));
    if (!gpu.isHost) return throws('NO_DEVICE', () => loop(0, 1, 0, out));
    loop(2 ** 32 - 3, 2 ** 32 - 1, 2 ** 32 - 3, out);
    same(out.get(), [2 ** 32 - 3, 2 ** 32 - 2, 0]);
  },
};
