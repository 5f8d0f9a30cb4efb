// Many small gets in the time of one round trip.

import { SCRATCH_BYTES } from '../../assembly/abi.js';
import type { TypedArray } from '../core/elements.js';
import type { Pe } from '../core/pe.js';
import { bytesOf, getArray } from '../shmem/transfer.js';

export interface Get {
  dest: TypedArray;
  /** In the caller's segment, as for any remote access. */
  address: number;
  pe: number;
}

/** Fills every `dest`. The gets land in the scratch space, with a `quiet` whenever that is full. */
export function gather(here: Pe, gets: Get[]): void {
  const { core, buffer, scratch } = here;
  let staged: [dest: Uint8Array, at: number][] = [];
  let used = 0;

  function complete(): void {
    core.quiet();
    for (const [dest, at] of staged) dest.set(new Uint8Array(buffer, at, dest.length));
    staged = [];
    used = 0;
  }

  for (const { dest, address, pe } of gets) {
    const bytes = dest.byteLength;
    if (used + bytes > SCRATCH_BYTES) complete();
    if (bytes > SCRATCH_BYTES) {
      getArray(here, dest, address, pe);
    } else {
      core.getNbi(scratch + used, address, bytes, pe);
      staged.push([bytesOf(dest), scratch + used]);
      used += (bytes + 7) & ~7;
    }
  }
  complete();
}
