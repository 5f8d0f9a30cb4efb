// The SWS stealval: one 64-bit word from which a single fetch-add both finds and claims a block.
//
//     63        40 39   38 37        19 18         0
//     | attempts  | epoch |    count   |    tail    |
//
// Thieves add to `attempts`, which is on top so that no carry reaches the owner's fields. `count`
// tasks were shared, from slot `tail` on. Attempt k gets block k of a schedule that follows from
// `count` alone. Zero shares nothing, so it also serves as "closed".

import { blockSize } from './ring';

const TAIL_BITS = 19;
const COUNT_BITS = 19;
const EPOCH_BITS = 2;
const ATTEMPT_BITS = 24;

const COUNT_SHIFT = TAIL_BITS;
const EPOCH_SHIFT = COUNT_SHIFT + COUNT_BITS;
const ATTEMPT_SHIFT = 64 - ATTEMPT_BITS;

/** A copy of the word, as some PE read it. */
export type Stealval = u64;

export const CLOSED: Stealval = 0;
export const ONE_ATTEMPT: Stealval = (<u64>1) << ATTEMPT_SHIFT;


@inline
function field(word: Stealval, shift: i32, bits: i32): u32 {
  return (<u32>(word >>> shift)) & ((1 << bits) - 1);
}


@inline
export function pack(epoch: u32, count: u32, tail: u32): Stealval {
  return ((<u64>epoch) << EPOCH_SHIFT) | ((<u64>count) << COUNT_SHIFT) | tail;
}


@inline
export function attemptsOf(word: Stealval): u32 {
  return field(word, ATTEMPT_SHIFT, ATTEMPT_BITS);
}


@inline
export function epochOf(word: Stealval): u32 {
  return field(word, EPOCH_SHIFT, EPOCH_BITS);
}


@inline
export function countOf(word: Stealval): u32 {
  return field(word, COUNT_SHIFT, COUNT_BITS);
}


@inline
export function tailOf(word: Stealval): u32 {
  return field(word, 0, TAIL_BITS);
}

/** The blocks that `count` tasks go in: 150 go as 75, 37, 19, 9, 5, 2, 1, 1, 1. */
@inline
export function blockCount(count: u32): u32 {
  // Each block leaves half, rounded up, until one task is left for a block of its own.
  return count == 0 ? 0 : 33 - clz<u32>(count - 1);
}

/** How many of `count` tasks are left after the first `blocks` blocks. */
@inline
export function leftAfter(count: u32, blocks: u32): u32 {
  return blocks >= blockCount(count) ? 0 : ((count - 1) >>> blocks) + 1;
}

/** The size of the block that goes to the attempt that fetched `word`; 0 if none is left. */
@inline
export function claimOf(word: Stealval): u32 {
  const left = leftAfter(countOf(word), attemptsOf(word));
  return left == 0 ? 0 : blockSize(left);
}
