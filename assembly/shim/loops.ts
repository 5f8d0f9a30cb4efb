// Parallel loops whose bodies are JavaScript, which asks for one chunk after another.

import { Loop } from '../pool/loop';

export function loopOpen(start: f64, end: f64, grain: f64, bodyCanStop: bool): void {
  Loop.mine.open(<i64>start, <i64>end, <i64>grain, bodyCanStop);
}

/** Returns where the next chunk starts, or NaN at the loop's end. */
export function loopNext(reached: f64): f64 {
  return Loop.mine.next(<i64>reached) ? <f64>Loop.mine.from : NaN;
}

export function loopChunkEnd(): f64 {
  return <f64>Loop.mine.to;
}

/** The address of a word that is not zero when the body should stop its chunk. */
export function loopRequestWord(): usize {
  return Loop.mine.requestWord;
}
