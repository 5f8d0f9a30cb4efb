import {
  add,
  alloc,
  barrierAll,
  Compare,
  destroy,
  fcollect,
  fence,
  fetchAdd,
  getValue,
  Lock,
  LockKind,
  myPe,
  nPes,
  putSignal,
  putValue,
  quiet,
  realloc,
  reduce,
  Reduction,
  splitRows,
  Team,
  WaitSet,
} from 'wasm-pgas/assembly';


@external('host', 'twice')
declare function twice(value: i32): i32;

const PRIMES = memory.data<i32>([2, 3, 5, 7]);

/** Collective. Every PE adds 0.75 to both of PE 0's floats. Returns their sum. */
export function addFloats(single: usize, double: usize): f64 {
  add<f32>(single, 0.25, 0);
  add<f64>(double, 0.25, 0);
  fetchAdd<f32>(single, 0.5, 0);
  fetchAdd<f64>(double, 0.5, 0);
  barrierAll();
  return <f64>fetchAdd<f32>(single, 0, 0) + fetchAdd<f64>(double, 0, 0);
}

export function prime(index: i32): i32 {
  assert(index < 4, 'only four primes: π');
  return load<i32>(PRIMES + index * 4);
}

export function sendRight(word: usize, value: i32 = 7): void {
  putValue<i32>(word, twice(value), (myPe + 1) % nPes);
  barrierAll();
}

/** Each PE adds one to PE 0's counter, `times` times, with a get and a put under a lock. */
export function count(counter: usize, times: i32): i32 {
  const lock = Lock.create(LockKind.Mcs);
  for (let i = 0; i < times; i++) {
    lock.acquire();
    putValue<i32>(counter, getValue<i32>(counter, 0) + 1, 0);
    lock.release();
  }
  lock.free();
  return getValue<i32>(counter, 0);
}

/** The ranks in this PE's row of two, summed; then all those sums, each signalled to the right. */
export function rowSums(sums: usize): i32 {
  const mine = realloc<i32>(alloc<i32>(1), 2);
  const signals = alloc<u64>(3);
  const row = splitRows(Team.world, 2);
  store<i32>(mine, myPe);
  reduce<i32>(row, Reduction.Sum, mine, mine, 1);
  destroy(row);
  putSignal(mine + 4, mine, 4, signals + 16, 5, false, (myPe + 1) % nPes);
  const index = WaitSet.of<u64>(signals, 3, 0, Compare.Eq, 5).any(true);
  fcollect<i32>(Team.world, sums, mine + 4, 1);
  return index;
}

export function putFencePut(data: usize, flag: usize, pe: i32): void {
  putValue<i32>(data, 1, pe);
  fence();
  putValue<i32>(flag, 1, pe);
}

export function putQuietGet(mine: usize, other: usize, pe: i32): i32 {
  putValue<i32>(mine, 1, pe);
  quiet();
  return getValue<i32>(other, pe);
}
