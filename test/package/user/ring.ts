import type { Shmem } from 'wasm-pgas';

export default async function main(shmem: Shmem): Promise<number> {
  const kernel = await shmem.load(new URL('./ring.wasm', import.meta.url));
  const mine = shmem.alloc(Float64Array, 4).fill(shmem.myPe);
  const left = shmem.alloc(Float64Array, 4);
  kernel.shift(left, mine, mine.length);
  return left[3];
}
