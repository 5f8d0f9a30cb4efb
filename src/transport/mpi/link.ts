// A PE's way to the PEs of other processes. The core reaches those of its own process directly.

import { type Place, spinsOf } from '../../core/imports.js';
import { segmentOf } from '../../core/plan.js';
import type { ThreadLink } from '../../core/transport.js';
import { loadAddon, NOBODY, SMALL_BYTES } from './addon.js';

/** Posts that another process may have to hold for one PE. */
const MOST_POSTS = 256;
/** Sleeps after which a PE completes its posts. The watchdog counts on it. */
const SLEEPS_BEFORE_QUIET = 2;

export function connect(place: Place, addonPath: string): ThreadLink {
  const { rank, plan } = place;
  const mpi = loadAddon(addonPath);
  const caller = rank % plan.localPes;
  const segment = segmentOf(plan, rank);
  const quietAfter = spinsOf(place) + SLEEPS_BEFORE_QUIET;
  const processOf = (pe: number): number => Math.floor(pe / plan.localPes);
  const locate = (address: number, pe: number): number => address - segment + segmentOf(plan, pe);

  // Only posts (small puts, and atomics that fetch nothing) are ever incomplete, and requests are
  // served in order. So any reply completes the posts before it, and a fence need only keep the
  // window's transfers behind them.
  const posts = new Map<number, number>();
  const fenced = new Set<number>();

  // A small put and a quiet take three messages: the put, a request for a reply, and the reply. If
  // the previous small put was followed by a quiet, the next one asks for the reply itself, which
  // saves a message.
  let justPut = false;
  let expectsQuiet = false;

  function replied(process: number): void {
    justPut = false;
    if (posts.size > 0 && posts.delete(process)) fenced.delete(process);
  }

  function complete(process: number): void {
    mpi.get(0, 0, 0, process, caller);
    replied(process);
  }

  function posted(process: number): void {
    justPut = false;
    const count = (posts.get(process) ?? 0) + 1;
    posts.set(process, count);
    if (count === MOST_POSTS) complete(process);
  }

  /** Whether a transfer is a request. If not, it is now free to use the window. */
  function prepare(bytes: number, process: number): boolean {
    if (bytes >>> 0 <= SMALL_BYTES) return true;
    if (fenced.has(process)) complete(process);
    return false;
  }

  function get(dest: number, source: number, bytes: number, pe: number): void {
    const process = processOf(pe);
    const isRequest = prepare(bytes, process);
    mpi.get(dest, locate(source, pe), bytes, process, caller);
    if (isRequest) replied(process);
  }

  function quiet(): void {
    if (justPut) expectsQuiet = true;
    if (posts.size > 0) for (const process of posts.keys()) complete(process);
  }

  return {
    pesPerNode: plan.localPes,
    direct: true,
    now: () => performance.now(),
    transport: {
      put(dest, source, bytes, pe) {
        const process = processOf(pe);
        const isRequest = prepare(bytes, process);
        mpi.put(source, locate(dest, pe), bytes, process, expectsQuiet ? caller : NOBODY);
        if (!isRequest) return;
        if (expectsQuiet) replied(process);
        else posted(process);
        justPut = true;
        expectsQuiet = false;
      },
      get,
      getNbi: get,
      amo(op, bytes, address, value, expected, pe) {
        const process = processOf(pe);
        const old = mpi.atomic(op, bytes, locate(address, pe), value, expected, process, caller);
        replied(process);
        return old;
      },
      post(op, bytes, address, value, pe) {
        const process = processOf(pe);
        mpi.atomic(op, bytes, locate(address, pe), value, 0n, process, NOBODY);
        posted(process);
      },
      fence() {
        if (posts.size > 0) for (const process of posts.keys()) fenced.add(process);
      },
      quiet,
      pause(_, tries) {
        if (tries >= quietAfter) quiet();
        // What this PE waits for may be in MPI's hands, and the progress thread asleep.
        if (plan.pes > plan.localPes) mpi.progress();
      },
      wake() {},
      ptr: () => 0,
      spend() {},
    },
  };
}
