// Programs that deserve a warning, or nearly do, by name.

import { TaskPool } from 'wasm-pgas';

function left() {}
function right() {}

/** Defines `functions`, backwards on PE 1 if `swapped`. */
function defineAll(shmem, pool, functions, swapped) {
  const ordered = swapped && shmem.myPe === 1 ? functions.toReversed() : functions;
  return ordered.map((run) => pool.define(['i32'], run));
}

const PROGRAMS = {
  named(shmem, pool) {
    defineAll(shmem, pool, [left, right], true)[0].spawn(1);
    pool.process();
  },
  anonymous(shmem, pool) {
    defineAll(shmem, pool, [(n) => n + 1, (n) => n - 1], true);
    pool.process();
  },
  late(shmem, pool) {
    for (let run = 0; run < 4; run++) {
      defineAll(shmem, pool, [left, right], run === 3);
      pool.process();
    }
  },
  fatal(shmem, pool) {
    function wrong() {
      throw new Error('the wrong function');
    }
    const [first] = defineAll(shmem, pool, [left, wrong], true);
    if (shmem.myPe === 0) first.spawnOn(1, 1);
    pool.process();
  },
  returned(shmem, pool) {
    const plain = pool.define([], left);
    const pinned = pool.define(['i32'], right, { pinned: true });
    const other = new TaskPool(shmem).define([], left);
    plain.spawn();
    pool.process();
    if (shmem.myPe !== 1) return;
    for (let i = 0; i < 50_000; i++) plain.spawn();
    plain.spawnOn(0);
    pinned.spawn(1);
    other.spawn();
  },
  freed(shmem, pool) {
    const task = pool.define([], left);
    if (shmem.myPe === 0) task.spawn();
    pool.free();
  },
  sound(shmem, pool) {
    for (let run = 0; run < 20; run++) {
      const [task] = defineAll(shmem, pool, [left, right], false);
      if (run % 3 === shmem.myPe) task.spawn(run);
      pool.process();
    }
    const cancel = pool.define([], () => pool.cancel());
    for (let i = 0; i < 100; i++) cancel.spawn();
    pool.process();
    new TaskPool(shmem).free();
  },
};

export default (shmem, [name]) => PROGRAMS[name](shmem, new TaskPool(shmem));
