// What to tell a user whose memory is full. The remedy must be one that this job could follow.

import { ARENA_STATE, LINE } from '../../assembly/abi.js';
import { showBytes } from '../errors.js';
import {
  endOfSegments,
  largestHeap,
  MAX_MEMORY_BYTES,
  ownLocalBytes,
  roomInHeap,
  type Site,
} from './plan.js';

const MIB = 2 ** 20;
/** Room for a block's header and alignment, and for what the scheduler keeps back. */
const MARGIN = 2 ** 16 + 2 * LINE;

/** The `heapBytes` that would hold what this PE has, and `bytes` more. */
function heapFor(site: Site, bytes: number): number {
  // If the block fits here, some other PE's heap was too full for it, and may have no room at all.
  const free = roomInHeap(site) < bytes ? roomInHeap(site) : 0;
  return Math.ceil((site.plan.heapBytes - free + bytes + MARGIN) / MIB) * MIB;
}

/** Setting `heapBytes` closes the arena to the PEs and limits `job.alloc`, so what is there must fit too. */
function arenaCaveat({ plan, buffer }: Site): string {
  const [, used] = new Uint32Array(buffer, ARENA_STATE, 2);
  if (plan.isLimited || used === 0) return '';
  return `. heapBytes also limits local blocks and job.alloc, which now take up to ${showBytes(used)} of the arena: it must hold one PE's blocks too, and be no less than job.alloc's arrays`;
}

/** Larger heaps may leave the threads no address space, and then V8 aborts the process. */
function limitCaveat({ plan }: Site): string {
  const isCut = plan.arenaBytes > 0 && endOfSegments(plan) + plan.arenaBytes < MAX_MEMORY_BYTES;
  return isCut ? '. Raise ulimit -v or -d by as much as the heaps grow' : '';
}

export function symmetricAdvice(site: Site, bytes: number): string {
  const { heapBytes, localPes } = site.plan;
  const wanted = heapFor(site, bytes);
  const caveats = arenaCaveat(site) + limitCaveat(site);
  const size = `Each PE's heap is ${showBytes(heapBytes)}`;
  // The need is unknown, so no size can be promised.
  if (bytes === 0 && wanted <= largestHeap(localPes))
    return `${size}; heapBytes (--heap) raises it`;
  if (wanted <= largestHeap(localPes))
    return `${size}; heapBytes (--heap) raises it, and ${wanted / MIB} MiB would do${caveats}`;
  let pes = localPes - 1;
  while (pes > 0 && wanted > largestHeap(pes)) pes--;
  const remedy = pes
    ? `run at most ${pes} in a process, with a heapBytes (--heap) of ${wanted / MIB} MiB${caveats}`
    : 'ask for less at a time, or use job.alloc, which has no such limit';
  return `${size}, and the PEs of a process share Wasm's 4 GiB: ${remedy}`;
}

export function localAdvice(site: Site, bytes = 0): string {
  const { plan } = site;
  if (ownLocalBytes(plan) === 0)
    return `${symmetricAdvice(site, bytes)}. Without heapBytes, a PE can also use the arena`;
  const full = `Nor has the arena of ${showBytes(plan.arenaBytes)}, which the PEs of its process share`;
  if (bytes > Math.max(plan.arenaBytes, plan.heapBytes))
    return `${full}. ${symmetricAdvice(site, bytes)}`;
  return `${full}. Free what is no longer needed, or spread the job over more processes with MPI`;
}
