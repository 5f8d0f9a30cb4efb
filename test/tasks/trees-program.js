// Seeded random trees that mix every way of making and awaiting a task. A node's number decides what
// it does, so a plain recursion can work out the same value, the same errors and the same side effects.

import { TaskPool } from 'wasm-pgas';

const mix = (n) => (Math.imul(n ^ (n >>> 15), 0x2c1b3c6d) + 0x9e3779b9) >>> 1;

/** `run` has the ways to start a child: each gives a function that awaits it, but `spawn`. */
function visit(run, node, depth) {
  run.count(node % 1000);
  if (depth === 0) {
    if (node % 7 === 0) throw new Error(String(node));
    return node % 100;
  }
  const children = [1, 2, 3].slice(node % 2).map((i) => mix(node + i));
  const valueOf = (join) => {
    try {
      return join();
    } catch (error) {
      return -(Number(error.message) % 50);
    }
  };
  const style = (node >>> 4) % 6;
  if (style === 0) {
    run.finish(() => children.forEach((child) => run.spawn(child, depth - 1)));
    return 1;
  }
  const joins = children.map((child, i) => {
    if (style === 1) run.fence();
    if (style === 2 && i === 1) run.spawn(mix(child), depth - 1);
    return (child >>> 8) % 5 ? run.fork(child, depth - 1) : run.forkOn(child, depth - 1);
  });
  if (style === 3) valueOf(run.wait);
  if (style >= 4) joins.reverse();
  return joins.reduce((total, join) => (3 * total + valueOf(join)) % 10007, 0);
}

/** Nobody waits for a spawned task's value, and its error would fail the job. */
function visitQuietly(run, node, depth) {
  try {
    visit(run, node, depth);
  } catch {
    run.count(1);
  }
}

export function sequentially(seed, depth) {
  let counted = 0;
  const later = (child, depth) => () => visit(run, child, depth);
  const run = {
    count: (amount) => (counted += amount),
    fork: later,
    forkOn: later,
    spawn: (child, depth) => visitQuietly(run, child, depth),
    finish: (body) => body(),
    fence() {},
    wait() {},
  };
  return [visit(run, mix(seed), depth), counted];
}

export default function main(shmem, { pools, seeds, depth }) {
  return pools.map((options) => {
    const pool = new TaskPool(shmem, options);
    const counted = pool.accumulator('sum');
    const call = pool.defineFunction(['i32', 'i32'], 'i32', (node, depth) =>
      visit(run, node, depth),
    );
    const task = pool.define(['i32', 'i32'], (node, depth) => visitQuietly(run, node, depth));
    const joining = (handle) => () => call.join(handle);
    const run = {
      count: (amount) => counted.add(amount),
      fork: (child, depth) => joining(call.fork(child, depth)),
      forkOn: (child, depth) => joining(call.forkOn(child % shmem.nPes, child, depth)),
      spawn: task.spawn,
      finish: (body) => pool.finish(body),
      fence: () => pool.fence(),
      wait: () => pool.wait(),
    };
    const outcomes = seeds.map((seed) => {
      counted.reset();
      return [pool.run(() => call(mix(seed), depth)), counted.value];
    });
    pool.free();
    return outcomes;
  });
}
