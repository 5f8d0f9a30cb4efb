// The last PE fails in the way that FAULT names, while PE 0 computes and the rest wait.

import { appendFileSync } from 'node:fs';

// A module whose start function is `unreachable`.
const TRAP = '0061736d01000000010401600000030201000801000a05010300000b';
// One whose start function loads from a memory of no pages.
const OUT_OF_BOUNDS =
  '0061736d010000000104016000000302010005030100000801000a0a01080041002802001a0b';

const start = (hex) => new WebAssembly.Instance(new WebAssembly.Module(Buffer.from(hex, 'hex')));

export default function main(shmem) {
  const { FAULT, PID_FILE } = process.env;
  const word = shmem.alloc(Int32Array, 1);
  appendFileSync(PID_FILE, `${process.pid}\n`);
  shmem.barrierAll();
  while (shmem.myPe === 0 && FAULT !== 'deadlocks');
  if (shmem.myPe < shmem.nPes - 1) return shmem.barrierAll();

  function exitProcess() {
    process.kill(process.pid, 'SIGUSR2');
    shmem.waitUntil(word, 0, '>', 0);
  }

  const faults = {
    throws() {
      throw new RangeError('out of cheese');
    },
    traps: () => start(TRAP),
    'reads out of bounds': () => start(OUT_OF_BOUNDS),
    exits: () => process.exit(0),
    'exits globally': () => shmem.globalExit(5),
    'is killed': () => process.kill(process.pid, 'SIGKILL'),
    'has its process exit': exitProcess,
    'has its process exit with 256': exitProcess,
    returns() {},
    deadlocks: () => shmem.waitUntil(word, 0, '>=', 7),
  };
  faults[FAULT]();
}
