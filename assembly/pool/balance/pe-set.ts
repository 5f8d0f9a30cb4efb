// A set of PEs is a bit for each, in 64-bit words.

import { nPes } from '../../rma/job';


@inline
export function setBytes(): usize {
  return ((<usize>(nPes + 63)) >>> 6) * 8;
}


@inline
export function wordOf(set: usize, pe: i32): usize {
  return set + (pe >>> 6) * 8;
}


@inline
export function bitOf(pe: i32): u64 {
  return (<u64>1) << (pe & 63);
}
