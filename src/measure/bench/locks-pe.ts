// The locks under contention. In each race the PEs count one word up to a goal, a step for each
// time that they hold the lock. A goal for each PE would make any lock look fair.

import { peOf } from '../../core/pe.js';
import { type Lock, McsLock, SpinLock, TicketLock } from '../../shmem/locks.js';
import type { Shmem } from '../../shmem/shmem.js';
import { durationsInTurn, type Sampling, type Trial } from './sample.js';

export interface LocksArgs extends Sampling {
  goal: number;
}

/** One PE's part in one race. */
export interface Share {
  ns: number;
  steps: number;
  /** Steps that followed another PE's. */
  handovers: number;
}

const LOCKS = { spin: SpinLock, ticket: TicketLock, mcs: McsLock };

export type LockName = keyof typeof LOCKS;

export function locksOnPe(shmem: Shmem, args: LocksArgs): { lock: LockName; shares: Share[] }[] {
  const { now } = peOf(shmem);
  const counter = shmem.alloc(Int32Array, 1);

  function race(lock: Lock): Share {
    const start = now();
    let steps = 0;
    let handovers = 0;
    for (let left = 0; ;) {
      lock.acquire();
      const found = shmem.getValue(counter, 0, 0);
      if (found < args.goal) shmem.putValue(counter, 0, found + 1, 0);
      lock.release();
      if (found >= args.goal) return { ns: (now() - start) * 1e6, steps, handovers };
      steps++;
      if (found !== left) handovers++;
      left = found + 1;
    }
  }

  const names = Object.keys(LOCKS) as LockName[];
  const shares = names.map((): Share[] => []);
  const trials = names.map((name, which): Trial => {
    const lock = new LOCKS[name](shmem);
    return {
      before() {
        if (shmem.myPe === 0) shmem.putValue(counter, 0, 0, 0);
        shmem.barrierAll();
      },
      run: () => void shares[which].push(race(lock)),
      after: () => shmem.barrierAll(),
    };
  });

  // Each race times itself: the sampler sorts its durations, so they cannot be matched across PEs.
  durationsInTurn(now, trials, args);
  return names.map((lock, which) => ({ lock, shares: shares[which].slice(-args.samples) }));
}
