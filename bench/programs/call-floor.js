// The floor for a call on every thread, with no library: the caller wakes two sleeping threads, and
// awaits the last one's count-down. This file is also the threads' program.

import { once } from 'node:events';
import { isMainThread, Worker, workerData } from 'node:worker_threads';

const THREADS = 2;
/** On separate cache lines. */
const [CALLS, PENDING] = [0, 32];

export async function startFloor() {
  const words = new Int32Array(new SharedArrayBuffer(256));
  const spawn = () => new Worker(new URL(import.meta.url), { workerData: words });
  const workers = Array.from({ length: THREADS }, spawn);
  await Promise.all(workers.map((worker) => once(worker, 'online')));
  return {
    async call() {
      Atomics.store(words, PENDING, THREADS);
      Atomics.add(words, CALLS, 1);
      Atomics.notify(words, CALLS);
      for (let left; (left = Atomics.load(words, PENDING));)
        await Atomics.waitAsync(words, PENDING, left).value;
    },
    close: () => Promise.all(workers.map((worker) => worker.terminate())),
  };
}

for (let seen = 0; !isMainThread; seen++) {
  for (let spins = 0; Atomics.load(workerData, CALLS) === seen; spins++)
    if (spins > 200) Atomics.wait(workerData, CALLS, seen);
  if (Atomics.sub(workerData, PENDING, 1) === 1) Atomics.notify(workerData, PENDING);
}
