// What to tell a user whose memory is full. The remedy must be one that this job could follow.

import { LINE } from '../../assembly/abi.js';
import { showBytes } from '../errors.js';
import { largestHeap, ownLocalBytes, roomInHeap, type Site } from './plan.js';

const MIB = 2 ** 20;
/** Room for a block's header and alignment, and for what the scheduler keeps back. */
const MARGIN = 2 ** 16 + 2 * LINE;

/** The `heapBytes` that would hold what this PE has, and `bytes` more. */
function heapFor(site: Site, bytes: number): number {
  // If the block fits here, some other PE's heap was too full for it, and may have no room at all.
  const free = roomInHeap(site) < bytes ? roomInHeap(site) : 0;
  return Math.ceil((site.plan.heapBytes - free + bytes + MARGIN) / MIB) * MIB;
}

export function symmetricAdvice(site: Site, bytes: number): string {
  const { heapBytes, localPes } = site.plan;
  const wanted = heapFor(site, bytes);
  const size = `Each PE's heap is ${showBytes(heapBytes)}`;
  if (wanted <= largestHeap(localPes))
    return `${size}; heapBytes (--heap) raises it, and ${wanted / MIB} MiB would do`;
  let pes = localPes - 1;
  while (pes > 0 && wanted > largestHeap(pes)) pes--;
  const remedy = pes
    ? `run at most ${pes} in a process, with a heapBytes (--heap) of ${wanted / MIB} MiB`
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
