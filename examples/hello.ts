// Every PE says hello, and signs a roll on PE 0.
//
//   pgas run -n 4 examples/hello.ts

import type { Shmem } from 'wasm-pgas';

export default function main(shmem: Shmem): void {
  const { myPe, nPes } = shmem;
  console.log(`Hello from PE ${myPe} of ${nPes}`);

  const roll = shmem.alloc(Uint8Array, nPes);
  shmem.putValue(roll, myPe, 1, 0);
  shmem.barrierAll();
  if (myPe === 0 && roll.includes(0)) throw new Error(`PE ${roll.indexOf(0)} did not sign`);
}
