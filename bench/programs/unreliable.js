// The calls of soak.js: as a thread pool's task, and as a warm job's method.

const FAULTS = {
  hang() {
    for (;;);
  },
  exit: () => process.exit(1),
  hoard() {
    for (const all = []; ;) all.push(new Array(10_000).fill(0.5));
  },
};

/** `runs` counts how often each call has begun. */
export function work({ runs, index, fault, sleepMs }) {
  Atomics.add(runs, index, 1);
  FAULTS[fault]?.();
  if (sleepMs) Atomics.wait(runs, index, 1, sleepMs);
  return 3 * index;
}

export default () => ({ work });
