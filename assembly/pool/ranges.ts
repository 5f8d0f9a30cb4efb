// Parallel loops. A task is a range of indices, and it splits only while its PE shares nothing:
// so an even loop costs a few splits, and an uneven one splits wherever thieves come.

import { Call, Option } from '../abi';
import { myPe, now, nPes } from '../rma/job';
import { announce, checkStop } from '../rma/status';
import { checkCollectiveAllowed, Team } from '../sync/team';
import { ClassRecord } from './scheduler';
import { TaskClass } from './task-class';
import { TaskPool } from './task-pool';

/** Indices run in chunks, with no split inside one. Chunks grow while they take less than this. */
const CHUNK_MS = 0.01;
/** Limits the harm when cheap indices are followed by dear ones. */
const LARGEST_CHUNK: i64 = 4096;
/** Each split halves a range, so a PE never holds many. */
const RING_SLOTS = 256;

let ranges = changetype<TaskClass<Range>>(0);
let runChunk = changetype<(from: i64, to: i64) => void>(0);


@unmanaged
class Range {
  from: i64;
  to: i64;

  run(): void {
    const queue = changetype<ClassRecord>(ranges).scheduler.queue;
    let from = this.from;
    let to = this.to;
    let chunk: i64 = 1;
    for (let before = now(); from < to;) {
      if (nPes > 1 && to - from > 1 && queue.nothingShared) {
        const middle = from + (to - from) / 2;
        if (queue.ring.privateCount == 0) {
          spawnRange(middle, to);
          to = middle;
        }
        queue.release();
      }
      // Small towards the end, when others may be waiting for this PE.
      const count = min(chunk, (to - from + 7) / 8);
      runChunk(from, from + count);
      from += count;
      checkStop();

      const after = now();
      chunk = after - before < CHUNK_MS ? min(2 * chunk, LARGEST_CHUNK) : max<i64>(count / 2, 1);
      before = after;
    }
  }
}

function spawnRange(from: i64, to: i64): void {
  const range = ranges.spawn();
  range.from = from;
  range.to = to;
}

/** Collective. Calls `body` on disjoint ranges that together make up `start` to `end - 1`. */
export function parallelFor(start: i64, end: i64, body: (from: i64, to: i64) => void): void {
  checkCollectiveAllowed();
  announce(Call.ParallelFor, start, end);
  Team.world.barrier();

  const pool = TaskPool.create();
  pool.configure(Option.Capacity, RING_SLOTS);
  ranges = pool.define<Range>();
  runChunk = body;
  // A static split is the first guess.
  const share = (max<i64>(end - start, 0) + nPes - 1) / nPes;
  const from = start + share * myPe;
  if (from < end) spawnRange(from, min(from + share, end));
  pool.process();
  pool.free();
}
