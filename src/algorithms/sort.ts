// A sample sort. The PEs choose splitters from a sample. Each partitions its slice into buckets, and puts
// every bucket's elements where that bucket belongs in the array. A parallel loop then sorts the buckets,
// each within a cache. Every step keeps equal keys in order.

import { Algorithm, MOST_SPLITTER_LEVELS } from '../../assembly/abi.js';
import { checkKeys } from '../checks.js';
import { checkLength, newArray, type TypedArray, typeOfArray } from '../core/elements.js';
import { peOf } from '../core/pe.js';
import { PgasError } from '../errors.js';
import type { Shmem } from '../shmem/shmem.js';
import type { DistributedArray } from '../structures/index.js';
import { Collective } from './collective.js';
import { checkShared, overlap, sequenceOf } from './sequence.js';
import { Workspace } from './workspace.js';

/**
 * @example
 * const options: SortOptions = { values: indices };
 */
export interface SortOptions {
  /** As long as the keys, and of any type. Each value moves with its key. */
  values?: TypedArray | DistributedArray<TypedArray, number>;
}

/** The PEs that sort a range together. */
type Sorters = Pick<Collective, 'rank' | 'size' | 'gather' | 'forRanges'>;

const ALONE: Sorters = {
  rank: 0,
  size: 1,
  gather: (value) => [value],
  forRanges: ([from, to], body) => body(from, to),
};

/** Up to here, PE 0 is quicker alone. */
const SHORT_ARRAY = 1 << 14;
const BUCKET_LENGTH = 24_000;
const BUCKETS_PER_PE = 8;
const SAMPLES_PER_BUCKET = 8;

/**
 * Collective. Sorts `keys` in place, in the order of a typed array's own `sort`. It is stable.
 *
 * @example
 * parallelSort(shmem, prices, { values: ids });
 */
export function parallelSort(
  shmem: Shmem,
  keys: TypedArray | DistributedArray<TypedArray, number>,
  options: SortOptions = {},
): void {
  const pe = peOf(shmem);
  checkKeys('parallelSort', options, ['values']);
  const sorted = sequenceOf(pe, 'keys', keys);
  const carried =
    options.values === undefined ? undefined : sequenceOf(pe, 'values', options.values);
  const { type, length } = sorted;
  if (carried) checkLength('values', carried.length, length);
  if (carried && (options.values === keys ? length > 0 : overlap(sorted, carried)))
    throw new PgasError('BAD_ARGUMENT', 'values must not overlap keys');

  const call = new Collective(pe, Algorithm.Sort, type, length, carried ? carried.type + 1 : 0);
  checkShared(call, 'keys', sorted);
  if (carried) checkShared(call, 'values', carried);
  const sorters = length > SHORT_ARRAY ? call : call.rank === 0 ? ALONE : undefined;
  call.run(
    () => sorters && new Workspace(call, carried ? [sorted, carried] : [sorted], sorters.size),
    (workspace) => workspace && sort(sorters!, workspace, 0, length),
  );
}

function sort(sorters: Sorters, workspace: Workspace, from: number, to: number): void {
  const { rank, size } = sorters;
  if (size === 1 && to - from <= workspace.capacity) return workspace.sortPiece(from, to);
  const sliceLength = Math.ceil((to - from) / size);
  const first = Math.min(from + rank * sliceLength, to);
  const end = Math.min(first + sliceLength, to);

  const wanted = Math.max(
    (to - from) / Math.min(BUCKET_LENGTH, workspace.capacity / 4),
    BUCKETS_PER_PE * size,
  );
  const levels = Math.min(Math.ceil(Math.log2(wanted)), MOST_SPLITTER_LEVELS);
  const samples = sorters.gather(
    sample(workspace, first, end, Math.ceil((SAMPLES_PER_BUCKET << levels) / size)),
  );
  const slice = workspace.partition(first, end, splittersOf(samples, 1 << levels));

  // Once this returns, every PE has read its slice, so the array is free to be overwritten.
  const counts = sorters.gather(slice.counts);
  const starts = [from];
  for (let bucket = 0; bucket < slice.counts.length; bucket++) {
    let at = starts[bucket];
    for (let other = 0; other < size; at += counts[other++][bucket])
      if (other === rank) workspace.putBucket(slice, bucket, at);
    starts.push(at);
  }

  // The odd buckets hold equal keys, and are done. The others lack the splitters, so the recursion ends.
  sorters.forRanges([0, 1 << levels], (leaf, last) => {
    for (; leaf < last; leaf++) sort(ALONE, workspace, starts[2 * leaf], starts[2 * leaf + 1]);
  });
}

/** One key from a random place in each of `count` strides, so that no period in the keys can bias it. */
function sample({ keys }: Workspace, from: number, to: number, count: number): TypedArray {
  const chosen = newArray(keys.type, Math.min(count, to - from));
  for (let i = 0, random = 1; i < chosen.length; i++) {
    random = (random * 48271) % 0x7fffffff;
    const index = from + Math.floor(((i + random / 0x7fffffff) * (to - from)) / chosen.length);
    keys.read(Math.min(index, to - 1), chosen.subarray(i, i + 1));
  }
  return chosen;
}

function splittersOf(samples: TypedArray[], leaves: number): TypedArray {
  const type = typeOfArray(samples[0]);
  const all = newArray(
    type,
    samples.reduce((length, part) => length + part.length, 0),
  );
  samples.reduce((at, part) => (all.set(part as never, at), at + part.length), 0);
  all.sort();
  const splitters = newArray(type, leaves - 1);
  for (let i = 1; i < leaves; i++) splitters[i - 1] = all[Math.floor((i * all.length) / leaves)];
  return splitters;
}
