// A token goes round the PEs, and each adds its rank: put the data, fence, then raise a flag.
//
//   pgas run -n 4 examples/ring.ts -- 1000

import type { Shmem } from 'wasm-pgas';

export default function main(shmem: Shmem, [count = '100']: string[] = []): void {
  const laps = Number(count);
  if (!Number.isInteger(laps) || laps < 1) throw new Error(`${count} is not a number of laps`);
  const { myPe, nPes } = shmem;
  const right = (myPe + 1) % nPes;
  const token = shmem.alloc(Float64Array, 1);
  const arrivals = shmem.alloc(Int32Array, 1);

  for (let lap = 1; lap <= laps; lap++) {
    // PE 0 starts each lap, so it waits after passing the token on, and the others before.
    if (myPe !== 0) shmem.waitUntil(arrivals, 0, '==', lap);
    shmem.putValue(token, 0, token[0] + myPe, right);
    shmem.fence();
    shmem.set(arrivals, 0, lap, right);
    if (myPe === 0) shmem.waitUntil(arrivals, 0, '==', lap);
  }

  if (myPe !== 0) return;
  const expected = (laps * nPes * (nPes - 1)) / 2;
  if (token[0] !== expected) throw new Error(`the token is ${token[0]}, not ${expected}`);
  console.log(`After ${laps} laps of ${nPes} PEs the token is ${token[0]}`);
}
