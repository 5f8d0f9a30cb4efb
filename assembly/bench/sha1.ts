// The bare hash rate: UTS's kernels on the 24-byte messages that UTS hashes, with no tree.

import { ROW } from '../workloads/abi';
import { hash24, hash24x8 } from '../workloads/sha1/generated';

const LANES = 64;

/** Hashes `count` messages, rounded up to a row of lanes. `area` has 11 rows. */
export function hashRows(area: usize, count: i32, simd: bool): void {
  const end = area + LANES * 4;
  for (let done = 0; done < count; done += LANES) {
    if (simd) for (let lane = area; lane < end; lane += 32) hash24x8(lane + 6 * ROW, lane);
    else for (let lane = area; lane < end; lane += 4) hash24(lane + 6 * ROW, lane);
  }
}
