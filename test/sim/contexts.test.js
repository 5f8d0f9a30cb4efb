import { expect, test } from 'vitest';
import { onPes } from '../support/run.js';

test("a context's quiet completes its own operations, and not those of others", async () => {
  const body = (shmem) => {
    const word = shmem.alloc(Int32Array, 1).fill(7);
    shmem.barrierAll();
    const [first, second] = [shmem.createContext(), shmem.createContext()];
    const fetched = (issuer, completer) => {
      const into = new Int32Array(1);
      issuer.getNbi(into, word, 1 - shmem.myPe);
      completer.quiet();
      return into[0];
    };
    return [
      [fetched(first, first), fetched(first, shmem)],
      [fetched(first, second), fetched(shmem, second)],
    ];
  };
  const [[completed, missed]] = await onPes(2, body, { transport: 'sim' });
  expect({ completed, missed }).toEqual({ completed: [7, 7], missed: [0, 0] });
});
