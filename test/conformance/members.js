import { TaskPool } from 'wasm-pgas';
import { same, throws } from './assert.js';

/** Counts, by rank, the tasks of a binary tree. `atLeaf` is called by each leaf. */
function countTree(shmem, pool, atLeaf = () => {}) {
  const counts = shmem.alloc(Int32Array, shmem.nPes);
  let mine = 0;
  const node = pool.define(['i32'], (id) => {
    mine++;
    if (id >= 512) return atLeaf(id);
    node.spawn(2 * id);
    node.spawn(2 * id + 1);
  });
  return () => {
    mine = 0;
    if (shmem.myPe === shmem.nPes - 1) node.spawn(1);
    pool.process();
    for (let pe = 0; pe < shmem.nPes; pe++) shmem.putValue(counts, shmem.myPe, mine, pe);
    shmem.barrierAll();
    const byRank = [...counts];
    same(
      byRank.reduce((a, b) => a + b),
      1023,
    );
    return byRank;
  };
}

export const cases = {
  'PEs that have left hand over their tasks, and run what is pinned to them'(shmem) {
    const pool = new TaskPool(shmem);
    let greeted = 0;
    const greet = pool.define([], () => void greeted++, { pinned: true });
    const run = countTree(shmem, pool);
    pool.setMembers(1);
    greet.spawnOn((shmem.myPe + 1) % shmem.nPes);
    same([run()[0], greeted, pool.memberCount], [1023, 1, 1]);
    for (const count of [0, shmem.nPes + 1, 0.5])
      throws('BAD_ARGUMENT', () => pool.setMembers(count));
    pool.free();
  },

  'tasks change the members in mid-run, and every PE ends with the same count'(shmem) {
    const pool = new TaskPool(shmem);
    const run = countTree(shmem, pool, (id) => {
      if (id % 100 === 0) pool.setMembers(1 + ((id % 7) % shmem.nPes));
    });
    run();
    // The next run refuses to start if the PEs differ.
    run();
    pool.free();
  },
};
