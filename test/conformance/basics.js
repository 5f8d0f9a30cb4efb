import { same } from './assert.js';

export const cases = {
  'every PE has a rank of its own'(shmem) {
    const ranks = shmem.alloc(Int32Array, shmem.nPes);
    for (let pe = 0; pe < shmem.nPes; pe++) shmem.add(ranks, shmem.myPe, 1, pe);
    shmem.barrierAll();
    same(ranks, new Array(shmem.nPes).fill(1));
  },
};
