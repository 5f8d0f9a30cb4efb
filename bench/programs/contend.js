// Every PE takes and releases one lock for a while. Returns how often this one did.

import * as api from 'wasm-pgas';

export default function main(shmem, { kind, milliseconds }) {
  const lock = new api[kind](shmem);
  const end = performance.now() + milliseconds;
  let count = 0;
  for (; performance.now() < end; count++) {
    lock.acquire();
    lock.release();
  }
  return count;
}
