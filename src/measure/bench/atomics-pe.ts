// Atomic operations, as in osu_oshm_atomics: each PE of the lower half works on one of the upper.

import { peOf } from '../../core/pe.js';
import type { Element } from '../../core/elements.js';
import type { Shmem } from '../../shmem/shmem.js';
import { sampleInTurn, type Sampling, type Trial } from './sample.js';

export interface AtomicTiming {
  operation: string;
  type: 'int32' | 'int64';
  latencyNs: number;
}

const BATCH = 512;

type Word = Int32Array | BigInt64Array;
type Loop = (shmem: Shmem, word: Word, pe: number, one: Element<Word>) => void;

// One loop around a callback would add an indirect call, and keep V8 from inlining the operation.
const LOOPS: Record<string, Loop> = {
  fetchAdd(shmem, word, pe, one) {
    for (let i = 0; i < BATCH; i++) shmem.fetchAdd(word, 0, one, pe);
  },
  fetchInc(shmem, word, pe) {
    for (let i = 0; i < BATCH; i++) shmem.fetchInc(word, 0, pe);
  },
  add(shmem, word, pe, one) {
    for (let i = 0; i < BATCH; i++) shmem.add(word, 0, one, pe);
  },
  inc(shmem, word, pe) {
    for (let i = 0; i < BATCH; i++) shmem.inc(word, 0, pe);
  },
  swap(shmem, word, pe, one) {
    for (let i = 0; i < BATCH; i++) shmem.swap(word, 0, one, pe);
  },
  // After `swap`, so that the comparison succeeds.
  compareSwap(shmem, word, pe, one) {
    for (let i = 0; i < BATCH; i++) shmem.compareSwap(word, 0, one, one, pe);
  },
  set(shmem, word, pe, one) {
    for (let i = 0; i < BATCH; i++) shmem.set(word, 0, one, pe);
  },
  fetch(shmem, word, pe) {
    for (let i = 0; i < BATCH; i++) shmem.fetch(word, 0, pe);
  },
};

/** A PE that is only a target returns nothing. A PE that is alone is its own target. */
export function atomicsOnPe(shmem: Shmem, sampling: Sampling): AtomicTiming[] {
  const pairs = Math.max(1, Math.floor(shmem.nPes / 2));
  const target = (shmem.myPe + pairs) % shmem.nPes;
  const names = shmem.myPe < pairs ? Object.keys(LOOPS) : [];

  function measure(type: AtomicTiming['type'], word: Word, one: Element<Word>): AtomicTiming[] {
    const trials = names.map((name): Trial => ({
      batch: BATCH,
      run() {
        LOOPS[name](shmem, word, target, one);
        shmem.quiet();
      },
    }));
    const timings = sampleInTurn(peOf(shmem).now, trials, sampling);
    shmem.barrierAll();
    return names.map((operation, i) => ({ operation, type, latencyNs: timings[i].medianNs }));
  }

  return [
    ...measure('int32', shmem.alloc(Int32Array, 1), 1),
    ...measure('int64', shmem.alloc(BigInt64Array, 1), 1n),
  ];
}
