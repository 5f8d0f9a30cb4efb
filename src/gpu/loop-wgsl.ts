// A parallel loop inside one kernel, after Toss, "Work Stealing Inside GPUs", 2011.
// The indices are cut into chunks. A workgroup claims one chunk at a time, and its invocations run it.
//
// WebGPU promises no progress between workgroups, so none may wait for another, which rules out the
// paper's lock. WGSL's atomics order nothing between words, so a workgroup's range of chunks is one word:
//
//     31    16 15      0
//     |  end  |  begin  |
//
// Every chunk runs exactly once. It lies in one range until a compare-exchange takes it out, and that
// word alone says which chunks those are. A thief puts what it has taken into its own word, which is
// empty, so no compare-exchange can succeed there meanwhile. A workgroup that stops, or has not begun,
// leaves its chunks in its word, for a thief or for the next dispatch.

import type { Signature } from './signature.js';
import { argumentsOf, callEntryHead, WORKGROUP_SIZE } from './wgsl.js';

export const MOST_CHUNKS = 0xffff;

export const packRange = (begin: number, end: number): number => begin | (end << 16);

/** Each defines `pgasClaim`, which gives all of a workgroup's invocations the same answer. */
export const SCHEDULES = {
  stealing: /* wgsl */ `
var<workgroup> pgasNearest: atomic<u32>;

fn pgasLength(range: u32) -> u32 { return (range >> 16) - (range & 0xffff); }

// The compare-exchange is weak: it can fail even if the word has not changed.
fn pgasReplace(owner: u32, seen: u32, range: u32) -> bool {
  let replaced = atomicCompareExchangeWeak(&pgasControl.ranges[owner], seen, range).exchanged;
  if (!replaced) { atomicAdd(&pgasControl.conflicts, 1); }
  return replaced;
}

fn pgasPop(me: u32) -> u32 {
  let seen = atomicLoad(&pgasControl.ranges[me]);
  if (pgasLength(seen) == 0) { return PGAS_NONE; }
  return select(PGAS_RETRY, seen & 0xffff, pgasReplace(me, seen, seen + 1));
}

// Takes the upper half, or a last chunk, and returns its first chunk.
fn pgasSteal(me: u32, victim: u32) -> u32 {
  let seen = atomicLoad(&pgasControl.ranges[victim]);
  let begin = seen & 0xffff;
  let middle = begin + pgasLength(seen) / 2;
  if (pgasLength(seen) == 0 || !pgasReplace(victim, seen, begin | (middle << 16))) { return PGAS_RETRY; }
  atomicStore(&pgasControl.ranges[me], (middle + 1) | (seen & 0xffff0000));
  atomicAdd(&pgasControl.steals, 1);
  return middle;
}

fn pgasClaim(me: u32, groups: u32, lane: u32, round: u32) -> u32 {
  if (lane == 0) { pgasAnswer = pgasPop(me); }
  let own = workgroupUniformLoad(&pgasAnswer);
  if (own != PGAS_NONE) { return own; }

  // The invocations look at all ranges together, for the first with chunks after a random one.
  let first = ((me * 0x9e3779b1 + round * 0x85ebca6b) >> 8) % groups;
  for (var step = lane; step < groups; step += ${WORKGROUP_SIZE}) {
    if (pgasLength(atomicLoad(&pgasControl.ranges[(first + step) % groups])) > 0) {
      atomicMax(&pgasNearest, groups - step);
      break;
    }
  }
  workgroupBarrier();
  if (lane == 0) {
    let nearest = atomicExchange(&pgasNearest, 0);
    if (nearest > 0) { pgasAnswer = pgasSteal(me, (first + groups - nearest) % groups); }
  }
  return workgroupUniformLoad(&pgasAnswer);
}`,

  static: /* wgsl */ `
fn pgasClaim(me: u32, groups: u32, lane: u32, round: u32) -> u32 {
  if (lane == 0) {
    let range = atomicLoad(&pgasControl.ranges[me]);
    pgasAnswer = select(range & 0xffff, PGAS_NONE, (range & 0xffff) == (range >> 16));
    if (pgasAnswer != PGAS_NONE) { atomicStore(&pgasControl.ranges[me], range + 1); }
  }
  return workgroupUniformLoad(&pgasAnswer);
}`,

  counter: /* wgsl */ `
fn pgasClaim(me: u32, groups: u32, lane: u32, round: u32) -> u32 {
  if (lane == 0) {
    let chunk = atomicAdd(&pgasControl.nextChunk, 1);
    pgasAnswer = select(PGAS_NONE, chunk, chunk <= (pgasInput[1] - 1) / pgasInput[2]);
  }
  return workgroupUniformLoad(&pgasAnswer);
}`,
};

/** The header: the first index, how many there are, how many a chunk has, and a dispatch's rounds. */
export const loopEntry = (signature: Signature, schedule: string): string => /* wgsl */ `
const PGAS_NONE = 0xffffffffu;
const PGAS_RETRY = 0xfffffffeu;
var<workgroup> pgasAnswer: u32;
${schedule}
${callEntryHead(signature)}
  var done = 0u;
  for (var round = 0u; round < pgasInput[3]; round++) {
    let chunk = pgasClaim(group.x, groups.x, lane, round);
    if (chunk == PGAS_NONE) { break; }
    if (chunk == PGAS_RETRY) { continue; }
    let first = chunk * pgasInput[2];
    let length = min(pgasInput[2], pgasInput[1] - first);
    for (var i = lane; i < length; i += ${WORKGROUP_SIZE}) {
      run(${['pgasInput[0] + first + i', ...argumentsOf(signature)].join(', ')});
    }
    done++;
  }
  if (lane == 0 && done > 0) { atomicAdd(&pgasControl.count, done); }
  pgasFinish(lane);
}`;
