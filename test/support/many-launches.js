// node many-launches.js COUNT: launches that many jobs, two in three of which fail, and prints the
// threads and resident memory of this process. It forces no collection. Linux only.

import { readdirSync } from 'node:fs';
import { failureOf, onPes } from './run.js';

const PES = 2;
const MIB_PER_PE = 32;

function body(shmem, _, { mebibytes, fail }) {
  const array = shmem.alloc(Uint8Array, mebibytes * 2 ** 20);
  shmem.barrierAll();
  for (let i = 0; i < array.length; i += 4096) array[i] = 1;
  shmem.barrierAll();
  if (fail && shmem.myPe === 1) throw new Error('on purpose');
  return array.subarray(0, 8);
}

const count = Number(process.argv[2]);
const kept = []; // Results and errors must not hold on to their job's memory.
const samples = [];
for (let i = 0; i <= count; i++) {
  const fail = i % 3 !== 0;
  const job = onPes(PES, body, { args: { mebibytes: MIB_PER_PE, fail } });
  kept.push(await (fail ? failureOf(job) : job));
  const rssMiB = Math.round(process.memoryUsage.rss() / 2 ** 20);
  samples.push({ threads: readdirSync('/proc/self/task').length, rssMiB });
}
console.log(
  JSON.stringify({
    first: samples[0],
    last: samples.at(-1),
    peakMiB: Math.max(...samples.map((sample) => sample.rssMiB)),
    touchedMiB: count * PES * MIB_PER_PE,
  }),
);
