// The kernels' side of litmus.test.js. Round i uses element i, and each PE notes what it saw.

import { barrierAll, fence, get, getValue, myPe, putValue, quiet } from 'wasm-pgas/assembly';

/** Rounds between barriers. The PEs must stay close for their accesses to overlap. */
const LAP = 16;

export function storeBuffering(words: usize, seen: usize, rounds: i32): void {
  for (let i = 0; i < rounds; i++) {
    if (i % LAP == 0) barrierAll();
    putValue<i32>(words + i * 4, 1, 1 - myPe);
    quiet();
    store<i32>(seen + i * 4, getValue<i32>(words + i * 4, myPe));
  }
}

export function dataThenFlag(data: usize, flags: usize, seen: usize, rounds: i32): void {
  for (let i = 0; i < rounds; i++) {
    if (i % LAP == 0) barrierAll();
    if (myPe == 0) {
      putValue<i32>(data + i * 4, 1, 1);
      fence();
      putValue<i32>(flags + i * 4, 1, 1);
    } else {
      // A loop on a plain load could be compiled to a single load, and never end.
      while (!getValue<i32>(flags + i * 4, 1));
      get(seen + i * 4, data + i * 4, 4, 1);
    }
  }
}
