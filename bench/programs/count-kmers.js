import { GlobalHashTable } from 'wasm-pgas';

const READ = 100;
const BATCH = 2 ** 20;

/** The k-mers of reads from random places in a random genome, two bits to a base. */
function kmersOf({ k, genome, length }) {
  let state = 1;
  const random = (limit) => {
    state = (Math.imul(state, 1664525) + 1013904223) | 0;
    return Math.floor(((state >>> 0) / 2 ** 32) * limit);
  };
  const all = new (k <= 15 ? Int32Array : Float64Array)(genome);
  const top = 4 ** (k - 1);
  for (let i = -k, kmer = 0; i < genome; i++) {
    kmer = Math.floor(kmer / 4) + random(4) * top;
    if (i >= 0) all[i] = kmer;
  }
  const kmers = new all.constructor(length);
  for (let i = 0; i < length; i += READ) {
    const start = random(genome - READ);
    kmers.set(all.subarray(start, start + READ), i);
  }
  return kmers;
}

function countInMap(kmers) {
  const map = new Map();
  for (let i = 0; i < kmers.length; i++) map.set(kmers[i], (map.get(kmers[i]) ?? 0) + 1);
  return map;
}

function countInTable(shmem, kmers, options) {
  const table = new GlobalHashTable(shmem, options);
  const share = kmers.length / shmem.nPes;
  const mine = kmers.subarray(shmem.myPe * share, (shmem.myPe + 1) * share);
  for (let i = 0; i < share; i += BATCH) table.addAll(mine.subarray(i, i + BATCH), 1);
  shmem.barrierAll();
  return table;
}

/** Counts in a table with these `options`, or else in a Map. The CPU time is the whole process's. */
export default function main(shmem, { options, ...stream }) {
  const kmers = kmersOf(stream);
  const count = (keys) => (options ? countInTable(shmem, keys, options) : countInMap(keys));
  count(kmers).free?.(); // So that neither side is timed while the engine compiles it.
  shmem.barrierAll();
  const before = process.cpuUsage();
  const counts = count(kmers);
  const { user, system } = process.cpuUsage(before);
  if (shmem.myPe !== 0) return undefined;

  let digest = 0;
  for (const [kmer, n] of counts.entries()) {
    digest = (digest + Math.imul((kmer % 0x7fffffff) + 1, n * n + 1)) | 0;
  }
  return { cpuMs: (user + system) / 1000, digest };
}
