// What it costs this process to reserve memory that it never touches.

import { type AddressSpace, SMALL_ARENA_BYTES } from '../core/plan.js';
import { textOf } from '../cores.js';

/** Under strict accounting, Linux commits memory when it is mapped, as Windows always does. */
const STRICT_OVERCOMMIT = '2';

/** The lower of `ulimit -v` and `ulimit -d`, in bytes. */
function softLimit(): number {
  const limits = textOf('/proc/self/limits').matchAll(/^Max (?:address space|data size) +(\d+)/gm);
  return Math.min(...Array.from(limits, ([, bytes]) => Number(bytes)));
}

export function addressSpace(): AddressSpace {
  const limit = softLimit();
  const isFree =
    ['linux', 'darwin'].includes(process.platform) &&
    process.arch.endsWith('64') &&
    !('bun' in process.versions) &&
    limit === Infinity &&
    textOf('/proc/sys/vm/overcommit_memory').trim() !== STRICT_OVERCOMMIT;
  // Under a limit, most of it is left to the threads' stacks, code and JavaScript heaps.
  return { isFree, arenaBytes: Math.max(Math.floor(limit / 8), SMALL_ARENA_BYTES) };
}
