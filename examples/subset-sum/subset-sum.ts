// Tasks in AssemblyScript: compile the kernel, then launch this program, which loads and checks it.
//
//   pgas build examples/subset-sum/subset-sum.as.ts
//   pgas run examples/subset-sum/subset-sum.ts [-- 32]

import type { Shmem } from 'wasm-pgas';

function countByTable(n: number, sum: number): number {
  const ways = new Float64Array(sum + 1);
  ways[0] = 1;
  for (let k = 1; k <= n; k++) for (let s = sum; s >= k; s--) ways[s] += ways[s - k];
  return ways[sum];
}

export default async function main(shmem: Shmem, [size = '15']: string[] = []): Promise<void> {
  const n = Number(size);
  if (!Number.isInteger(n) || n < 1 || n > 50) throw new Error(`${size} is not from 1 to 50`);
  const sum = Math.floor((n * (n + 1)) / 4);

  const kernel = await shmem.load<{ countSubsets: (n: number, sum: number) => number }>(
    new URL('./subset-sum.wasm', import.meta.url),
  );
  const count = kernel.countSubsets(n, sum);

  const expected = countByTable(n, sum);
  if (count !== expected) throw new Error(`the tasks counted ${count}, not ${expected}`);
  if (shmem.myPe === 0) console.log(`${count} subsets of 1 to ${n} add up to ${sum}`);
}
