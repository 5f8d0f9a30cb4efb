import { barrierAll, getValue, Lock, LockKind, myPe, nPes, putValue } from 'wasm-pgas/assembly';


@external('host', 'twice')
declare function twice(value: i32): i32;

const PRIMES = memory.data<i32>([2, 3, 5, 7]);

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
  const lock = Lock.create(LockKind.Ticket);
  for (let i = 0; i < times; i++) {
    lock.acquire();
    putValue<i32>(counter, getValue<i32>(counter, 0) + 1, 0);
    lock.release();
  }
  lock.free();
  return getValue<i32>(counter, 0);
}
