// A 1 MiB put between symmetric arrays, and `memory.copy` of the same bytes, in GB/s.

import { interleave } from '../support.js';

const BYTES = 1 << 20;
const COPIES = 100;

export default async function main(shmem, { kernel, offsets, rounds }) {
  const { copy } = await shmem.load(kernel);
  const arrays = [0, 1].map(() => shmem.alloc(Uint8Array, BYTES + 64).fill(1));
  const rate = (move) => () => {
    const start = performance.now();
    for (let i = 0; i < COPIES; i++) move();
    return (COPIES * BYTES) / (performance.now() - start) / 1e6;
  };

  const results = [];
  for (const pair of shmem.myPe === 0 ? offsets : []) {
    const [dest, source] = pair.map((offset, i) => arrays[i].subarray(offset, offset + BYTES));
    const contenders = {
      put: rate(() => shmem.put(dest, source, 1)),
      'memory.copy': rate(() => copy(dest, source, BYTES, 1)),
    };
    await interleave(1, contenders);
    results.push(await interleave(rounds, contenders));
  }
  shmem.barrierAll();
  return results;
}
