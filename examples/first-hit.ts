// A proof of work: find any 32-bit key whose hash begins with 20 zero bits. The first hit cancels
// the search on every PE.
//
//   pgas run examples/first-hit.ts

import { type Shmem, TaskPool } from 'wasm-pgas';

const KEYS = 2 ** 32;
const KEYS_PER_TASK = 4096;
const ZERO_BITS = 20;

function hash(key: number): number {
  let x = key ^ 0x5bd1e995;
  x = Math.imul(x ^ (x >>> 16), 0x85ebca6b);
  x = Math.imul(x ^ (x >>> 13), 0xc2b2ae35);
  return (x ^ (x >>> 16)) >>> 0;
}

const isHit = (key: number): boolean => Math.clz32(hash(key)) >= ZERO_BITS;

export default function main(shmem: Shmem): void {
  const pool = new TaskPool(shmem);
  // Tasks that are running finish, so there can be several hits. The bound agrees on one.
  const found = pool.bound('min');
  const tried = pool.accumulator('sum');

  const search = pool.define(['u32', 'f64'], (first, count) => {
    if (count > KEYS_PER_TASK) {
      search.spawn(first + count / 2, count / 2);
      search.spawn(first, count / 2);
      return;
    }
    let key = first;
    while (key < first + count && !isHit(key)) key++;
    tried.add(key - first);
    if (key === first + count) return;
    found.offer(key);
    pool.cancel();
  });

  if (shmem.myPe === 0) search.spawn(0, KEYS);
  pool.process();

  if (!pool.cancelled || !isHit(found.value)) throw new Error(`${found.value} is no hit`);
  if (tried.value > KEYS / 2) throw new Error('the search went on after its first hit');
  if (shmem.myPe === 0) {
    const digest = hash(found.value).toString(16).padStart(8, '0');
    console.log(`Key ${found.value} hashes to ${digest}, after ${tried.value} misses`);
  }
  pool.free();
}
