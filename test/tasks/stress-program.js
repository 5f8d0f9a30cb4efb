// Random trees of tasks, in which each task ticks off its id. A seed fixes a tree and the way that
// each task is spawned; only the interleaving varies.

import assert from 'node:assert/strict';
import { TaskPool } from 'wasm-pgas';

const TASKS = 1500;
const ROOTS = 30;
const neverSet = new Int32Array(new SharedArrayBuffer(4));

function hash(seed, id) {
  let x = Math.imul(id + 1, 0x9e3779b1) ^ Math.imul(seed, 0x7feb352d);
  x = Math.imul(x ^ (x >>> 16), 0x85ebca6b);
  x = Math.imul(x ^ (x >>> 13), 0xc2b2ae35);
  return (x ^ (x >>> 16)) >>> 0;
}

/** Returns a function that runs one tree, and then returns PE 0's ticks and the run's totals. */
function treesIn(shmem, pool) {
  const { myPe, nPes } = shmem;
  const ticks = shmem.alloc(Int32Array, TASKS);
  const cancelReturned = shmem.alloc(Int32Array, 1);
  const [counts, totals] = [0, 1].map(() => shmem.alloc(Int32Array, 2));
  let seed, cancelAt, late;

  /** Task `id` deals the ids from there to `end` among its children. */
  function visit(id, end) {
    late += shmem.fetch(cancelReturned, 0, 0);
    shmem.add(ticks, id, 1, 0);
    // A nap lets in the thieves that share this core.
    if (id % 50 === 7) Atomics.wait(neverSet, 0, 0, 0.3);
    // Chains, forks, and bursts that overflow a ring and an inbox.
    const children = [1, 2, 2, 3, 40][hash(~seed, id) % 5];
    const share = Math.ceil((end - id - 1) / children);
    for (let child = id + 1; child < end; child += share) {
      spawn(child, Math.min(child + share, end));
    }
    if (id !== cancelAt) return;
    pool.cancel();
    shmem.set(cancelReturned, 0, 1, 0);
  }

  const plain = pool.define(['i32', 'i32'], visit);
  const wide = pool.define(['i32', 'f64', 'i64', 'i32'], (id, half, big, end) => {
    assert.deepEqual([half, big], [id / 2, BigInt(end) << 40n]);
    visit(id, end);
  });
  const atHome = (id, end, home) => {
    assert.equal(myPe, home, `pinned task ${id} moved`);
    visit(id, end);
  };
  const pinned = pool.define(['i32', 'i32', 'i32'], atHome, { pinned: true });

  function spawn(id, end) {
    const dice = hash(seed, id);
    const [way, pe] = [dice % 10, (dice >>> 8) % nPes];
    if (way === 0) plain.spawnOn(pe, id, end);
    else if (way === 1) pinned.spawnOn(pe, id, end, pe);
    else if (way === 2) pinned.spawn(id, end, myPe);
    else if (way < 5) wide.spawn(id, id / 2, BigInt(end) << 40n, end);
    else plain.spawn(id, end);
  }

  return (treeSeed, cancels) => {
    [seed, cancelAt, late] = [treeSeed, cancels ? hash(treeSeed, -1) % TASKS : -1, 0];
    ticks.fill(0);
    cancelReturned.fill(0);
    for (let id = 0; id < TASKS; id += TASKS / ROOTS) {
      if (hash(seed + 1, id) % 2 === myPe) spawn(id, id + TASKS / ROOTS);
    }
    const { tasks, stolenTasks } = pool.process();
    assert.equal(pool.cancelled, cancels);
    // The one that it had already taken.
    assert.ok(late <= 1, `${late} tasks began on this PE after cancel() had returned`);
    counts.set([tasks, stolenTasks]);
    shmem.world.reduce('sum', totals, counts);
    return { ticks, tasks: totals[0], stolen: totals[1] };
  };
}

/** Returns the tasks stolen under each set of options. */
export default function main(shmem, { optionSets, firstSeed, enoughStolen }) {
  let seed = firstSeed;
  return optionSets.map((options) => {
    const pool = new TaskPool(shmem, options);
    const runTree = treesIn(shmem, pool);
    let allStolen = 0;
    // A busy machine may run a whole tree before a thief wakes, so go on until thieves have come.
    for (let round = 0; round < 3 || (allStolen < enoughStolen && round < 300); round++) {
      const cancels = round === 1;
      const { ticks, tasks, stolen } = runTree(++seed, cancels);
      allStolen += stolen;
      if (shmem.myPe !== 0) continue;
      const where = `with seed ${seed} and ${JSON.stringify(options)}`;
      const wrong = ticks.findIndex((count) => (cancels ? count > 1 : count !== 1));
      assert.equal(wrong, -1, `task ${wrong} ran ${ticks[wrong]} times ${where}`);
      assert.equal(tasks, ticks.filter(Boolean).length, `the statistics miscount ${where}`);
    }
    pool.free();
    return allStolen;
  });
}
