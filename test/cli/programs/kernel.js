import { readStatistics, peOf } from '../../../dist/internal.js';

export default async function main(shmem, [mode]) {
  const kernel = await shmem.load(new URL('./kernel.as.ts', import.meta.url));
  kernel.run(mode === 'fixed');
  const { buffer, segment } = peOf(shmem);
  return readStatistics(buffer, segment).requestsSent > 0;
}
