// Fork-join as a user's kernel has it. Every export but `open` is a collective run.

import {
  alloc,
  fetchAdd,
  ForkHandle,
  getValue,
  myPe,
  nPes,
  putValue,
  Reduction,
  Scope,
  TaskClass,
  TaskFunction,
  TaskPool,
  Bound,
} from 'wasm-pgas/assembly';

let pool = changetype<TaskPool>(0);
let places = changetype<TaskFunction<Place, i64>>(0);
let tickets = changetype<TaskFunction<Ticket, i32>>(0);
let marks = changetype<TaskFunction<Mark, void>>(0);
let descents = changetype<TaskFunction<Descent, i32>>(0);
let nodes = changetype<TaskClass<Node>>(0);
let best = changetype<Bound>(0);
/** Symmetric words, and this PE's room for handles. */
let words: usize;
let handles: usize;

const COUNT = 24;


@unmanaged
class Place {
  base: i64;

  run(): i64 {
    return this.base + myPe;
  }
}


@unmanaged
class Ticket {
  run(): i32 {
    return fetchAdd<i32>(words, 1, nPes - 1);
  }
}


@unmanaged
class Mark {
  index: i32;

  run(): void {
    putValue<i32>(words + 4 * this.index, this.index, nPes - 1);
  }
}


@unmanaged
class Descent {
  n: i32;

  run(): i32 {
    if (this.n == 0) return 0;
    descents.args.n = this.n - 1;
    return descents.join(descents.fork()) + 1;
  }
}


@unmanaged
class Node {
  number: i32;
  /** Nodes from here on are leaves. With 0 the tree has no end, and node 9 cancels it. */
  firstLeaf: i32;

  run(): void {
    const number = this.number;
    const firstLeaf = this.firstLeaf;
    if (firstLeaf == 0) {
      if (number == 9) pool.scope.cancel();
      return spawnNode(number + 1, 0);
    }
    fetchAdd<i32>(words + 4 * COUNT, 1, 0);
    best.offer((number * 7) % 31, (<u64>number) << 40);
    for (let i = 0; i < 2 && number < firstLeaf; i++) spawnNode(2 * number + i, firstLeaf);
  }
}

function spawnNode(number: i32, firstLeaf: i32): void {
  const node = nodes.spawnOn(number % nPes);
  node.number = number;
  node.firstLeaf = firstLeaf;
}

function keep(i: i32, handle: ForkHandle): void {
  store<ForkHandle>(handles + 4 * i, handle);
}

function kept(i: i32): ForkHandle {
  return load<ForkHandle>(handles + 4 * i);
}

export function open(): void {
  pool = TaskPool.create();
  places = pool.defineFunction<Place, i64>();
  tickets = pool.defineFunction<Ticket, i32>();
  marks = pool.defineFunction<Mark, void>();
  descents = pool.defineFunction<Descent, i32>();
  nodes = pool.define<Node>();
  best = pool.bound(Reduction.Max, -1);
  words = alloc<i32>(COUNT + 1);
  handles = alloc<ForkHandle>(COUNT);
}

export function joinInAnyOrder(): i64 {
  return pool.run<i64>((): i64 => {
    for (let i = 0; i < COUNT; i++) {
      places.args.base = (<i64>i) << 40;
      keep(i, i % 2 ? places.fork() : places.forkOn((i / 2) % nPes));
    }
    for (let step = 0; step < COUNT; step++) {
      const i = (step * 7) % COUNT;
      const place = places.join(kept(i));
      assert(place >> 40 == i, "another fork's result");
      assert(i % 2 || <i32>place == (i / 2) % nPes, 'a pinned fork moved');
    }
    places.args.base = 100;
    return places.at(nPes - 1);
  });
}

export function fenceAndWait(): i32 {
  return pool.run<i32>((): i32 => {
    for (let i = 0; i < COUNT; i++) {
      if (i % 8 == 0) pool.fence();
      keep(i, i % 3 ? tickets.fork() : tickets.forkOn(i % nPes));
    }
    pool.wait();
    for (let i = COUNT - 1; i >= 0; i--)
      assert(tickets.join(kept(i)) / 8 == i / 8, 'a fork passed a fence');
    return getValue<i32>(words, nPes - 1);
  });
}

/** Counts the puts that have landed when their forks' joins return. */
export function putAndJoin(): i32 {
  return pool.run<i32>((): i32 => {
    let landed = 0;
    for (let i = 1; i < COUNT; i++) {
      marks.args.index = i;
      marks.join(marks.fork());
      if (getValue<i32>(words + 4 * i, nPes - 1) == i) landed++;
    }
    return landed;
  });
}

/** Counts the nodes of a tree that lies around a cancelled scope. */
export function finishAndCancel(): i32 {
  return pool.run<i32>((): i32 => {
    pool.finish((outer: Scope): void => {
      spawnNode(1, 16);
      pool.finish((): void => spawnNode(1, 0));
      assert(!outer.cancelled, 'a cancellation reached outwards');
    });
    return getValue<i32>(words + 4 * COUNT, 0);
  });
}

export function bestNode(): i32 {
  return <i32>(best.payload >>> 40);
}

export function descend(): i32 {
  return pool.run<i32>((): i32 => {
    descents.args.n = 500_000;
    return descents.at(0);
  });
}

export function joinTwice(): void {
  pool.run<void>((): void => {
    const handle = tickets.fork();
    tickets.join(handle);
    tickets.join(handle);
  });
}
