// A PE's way to the PEs of other processes. The seam reaches those of its own by itself.

import { Amo } from '../../../assembly/abi.js';
import { spinsOf } from '../../runtime/imports.js';
import type { PeSetup } from '../../runtime/pe.js';
import { segmentOf } from '../../runtime/plan.js';
import type { ThreadLink } from '../transport.js';
import { loadAddon, NOBODY } from './addon.js';

/** Posts that a server may have to hold for one PE. */
const MOST_POSTS = 256;
/** Sleeps after which a PE completes its posts. The watchdog counts on it. */
const SLEEPS_BEFORE_QUIET = 2;

export function connect(setup: PeSetup, addonPath: string): ThreadLink {
  const { rank, plan } = setup;
  const mpi = loadAddon(addonPath);
  const caller = rank % plan.localPes;
  const segment = segmentOf(plan, rank);
  const quietAfter = spinsOf(setup) + SLEEPS_BEFORE_QUIET;
  const processOf = (pe: number): number => Math.floor(pe / plan.localPes);
  const locate = (address: number, pe: number): number => address - segment + segmentOf(plan, pe);

  // Only posts are ever incomplete, and a server takes atomics in order. So a fence need only keep
  // puts and gets behind posts, and any blocking atomic completes the posts before it.
  const posts = new Map<number, number>();
  const fenced = new Set<number>();

  function atomic(
    op: Amo,
    bytes: number,
    at: number,
    value: bigint,
    expected: bigint,
    process: number,
  ): bigint {
    if (posts.size > 0 && posts.delete(process)) fenced.delete(process);
    return mpi.atomic(op, bytes, at, value, expected, process, caller);
  }

  const complete = (process: number): void => void atomic(Amo.Fetch, 4, 0, 0n, 0n, process);

  function inOrder(pe: number): number {
    const process = processOf(pe);
    if (fenced.size > 0 && fenced.has(process)) complete(process);
    return process;
  }

  function get(dest: number, source: number, bytes: number, pe: number): void {
    mpi.get(dest, locate(source, pe), bytes, inOrder(pe));
  }

  function quiet(): void {
    if (posts.size > 0) for (const process of posts.keys()) complete(process);
  }

  return {
    pesPerNode: plan.localPes,
    direct: true,
    now: () => performance.now(),
    transport: {
      put: (dest, source, bytes, pe) => mpi.put(source, locate(dest, pe), bytes, inOrder(pe)),
      get,
      getNbi: get,
      amo: (op, bytes, address, value, expected, pe) =>
        atomic(op, bytes, locate(address, pe), value, expected, processOf(pe)),
      post(op, bytes, address, value, pe) {
        const process = processOf(pe);
        const count = (posts.get(process) ?? 0) + 1;
        if (count === MOST_POSTS)
          return void atomic(op, bytes, locate(address, pe), value, 0n, process);
        posts.set(process, count);
        mpi.atomic(op, bytes, locate(address, pe), value, 0n, process, NOBODY);
      },
      fence() {
        if (posts.size > 0) for (const process of posts.keys()) fenced.add(process);
      },
      quiet,
      pause(_, tries) {
        if (tries >= quietAfter) quiet();
        // What this PE waits for may be in MPI's hands, and the server asleep.
        if (plan.pes > plan.localPes) mpi.progress();
      },
      wake() {},
      ptr: () => 0,
      spend() {},
    },
  };
}
