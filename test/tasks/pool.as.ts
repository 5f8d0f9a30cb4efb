// A user's kernel that uses every part of the pool's API.

import {
  Accumulator,
  add,
  allocLocal,
  freeLocal,
  getValue,
  Ref,
  refAddress,
  refPe,
  Bound,
  myPe,
  nPes,
  Option,
  parallelFor,
  Queue,
  Reduction,
  TaskClass,
  TaskPool,
} from 'wasm-pgas/assembly';

let pool = changetype<TaskPool>(0);
let sum = changetype<Accumulator>(0);
let best = changetype<Bound>(0);
let hops = changetype<TaskClass<Hop>>(0);
let forks = changetype<TaskClass<Fork>>(0);
let visits: usize = 0;

export function open(sdc: bool): void {
  pool = TaskPool.create();
  pool.configure(Option.Queue, sdc ? Queue.Sdc : Queue.Sws);
  sum = pool.accumulator(Reduction.Sum);
  best = pool.bound(Reduction.Max, 0);
  hops = pool.define<Hop>(true);
  forks = pool.define<Fork>();
}

export function configure(option: Option, value: i32): void {
  pool.configure(option, value);
}

/** Runs what has been spawned, and returns its sum. */
export function run(): f64 {
  sum.reset();
  pool.process();
  return sum.value;
}

export function bestValue(): f64 {
  return best.value;
}

export function cancelled(): bool {
  return pool.cancelled;
}

export function close(): void {
  pool.free();
}

/** Goes round the PEs, and adds the rank of each. */
@unmanaged
class Hop {
  pe: i32;
  left: i32;

  run(): void {
    assert(this.pe == myPe, 'a pinned task moved');
    sum.add(myPe);
    if (this.left > 1) spawnHop((myPe + 1) % nPes, this.left - 1);
  }
}

export function spawnHop(pe: i32, left: i32): void {
  const hop = hops.spawnOn(pe);
  hop.pe = pe;
  hop.left = left;
}

/** A hop whose assertion fails on `pe`. */
export function spawnStray(pe: i32): void {
  hops.spawnOn(pe).pe = -1;
}

/** A node of a binary tree, numbered as in a heap. Each leaf is counted, and offers its number. */
@unmanaged
class Fork {
  node: i64;
  depth: u8;
  cancels: bool;

  run(): void {
    if (this.depth > 0) {
      spawnFork(2 * this.node, this.depth - 1, this.cancels);
      spawnFork(2 * this.node + 1, this.depth - 1, this.cancels);
      return;
    }
    sum.add(1);
    best.offer(<f64>this.node);
    if (this.cancels && sum.value >= 100) pool.cancel();
  }
}

export function spawnFork(node: i64, depth: u8, cancels: bool): void {
  const fork = forks.spawn();
  fork.node = node;
  fork.depth = depth;
  fork.cancels = cancels;
}

/** Adds up the numbers 1 to `last` on each PE, in batches. */
export function spawnTerms(last: i32): void {
  const terms = pool.defineBatch<Term>((batch: TaskClass<Term>): void => {
    let total = 0;
    do total += batch.take().value;
    while (batch.hasNext);
    sum.add(total);
  });
  for (let value = 1; value <= last; value++) terms.spawn().value = value;
}

let call = 0;

let scoped = changetype<TaskClass<Term>>(0);

function takeInScope(batch: TaskClass<Term>): void {
  scoped = batch;
  pool.finish((): void => {
    spawnHop(0, 1);
    sum.add(scoped.take().value);
  });
}

/** Like `spawnTerms`, with other calls on the pool around `take`. kernel.test.js names the choices. */
export function spawnInterruptedTerms(last: i32, choice: i32): void {
  call = choice;
  const terms = pool.defineBatch<Term>((batch: TaskClass<Term>): void => {
    if (call == 0) pool.poll();
    if (call == 4) spawnHop(0, 1);
    if (call == 5) return takeInScope(batch);
    sum.add(batch.take().value);
    if (call == 3) pool.poll();
    while (call == 2 || batch.hasNext) {
      if (call == 1) pool.poll();
      if (call == 2) spawnHop(0, 1);
      sum.add(batch.take().value);
    }
  });
  for (let value = 1; value <= last; value++) terms.spawn().value = value;
}


@unmanaged
class Term {
  value: i32;
}

/** Adds 1 to each of PE 0's `counts`. */
export function visitAll(counts: usize, length: i32): void {
  visits = counts;
  parallelFor(0, length, (from: i64, to: i64): void => {
    for (let i = from; i < to; i++) add<i32>(visits + <usize>i * 4, 1, 0);
  });
}

/** Adds up a block of the PE that spawned it, and frees that. */
@unmanaged
class Collect {
  block: Ref;

  run(): void {
    sum.add(getValue<i32>(refAddress(this.block) + 4, refPe(this.block)));
    freeLocal(this.block);
  }
}

export function spawnCollect(value: i32): void {
  const block = allocLocal<i32>(2);
  store<i32>(refAddress(block) + 4, value);
  pool.define<Collect>(true).spawnOn((myPe + 1) % nPes).block = block;
}
