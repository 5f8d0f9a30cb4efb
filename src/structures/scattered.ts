// Sorts scattered elements of a distributed array by owner, so that each owner gets one request.

import { PgasError, show } from '../errors.js';
import { outOfRange } from '../core/registry.js';
import type { Layout } from './layout.js';

/** Row-major indices into a whole array. */
export type Indices = ArrayLike<number> | ArrayLike<bigint>;

export interface Scattered {
  /** For each index, its place in the sorted order. Equal indices keep their order. */
  places: Uint32Array;
  /** By place: the element's byte offset in its owner's padded block. */
  offsets: Uint32Array;
  /** By PE: where its places end. They start where those of the PE before it end. */
  ends: Uint32Array;
}

export function sortByOwner(layout: Layout, indices: Indices, elementBytes: number): Scattered {
  const { axes } = layout;
  const count = indices.length;
  const total = axes.reduce((product, { length }) => product * length, 1);
  const ends = new Uint32Array(axes.reduce((product, { parts }) => product * parts, 1));
  // `places` holds the owners at first.
  const places = new Uint32Array(count);
  const unsorted = new Uint32Array(count);
  for (let k = 0; k < count; k++) {
    const index = indices[k];
    let rest = typeof index === 'bigint' ? Number(index) : index;
    if (!Number.isInteger(rest) || rest < 0 || rest >= total) throw badIndex(index, total);
    let pe = 0;
    let offset = 0;
    for (let d = axes.length - 1, peStep = 1, step = elementBytes; d >= 0; d--) {
      const axis = axes[d];
      const outer = d === 0 ? 0 : Math.floor(rest / axis.length);
      const i = rest - outer * axis.length;
      const part = axis.owner(i);
      pe += part * peStep;
      offset += (axis.ghost + axis.toLocal(i)) * step;
      if (d === 0) break;
      peStep *= axis.parts;
      step *= axis.paddedCount(part);
      rest = outer;
    }
    places[k] = pe;
    unsorted[k] = offset;
    ends[pe]++;
  }

  // A counting sort. Each count becomes a start, and then moves on to the end.
  for (let pe = 0, start = 0; pe < ends.length; pe++) [ends[pe], start] = [start, start + ends[pe]];
  const offsets = new Uint32Array(count);
  for (let k = 0; k < count; k++) offsets[(places[k] = ends[places[k]]++)] = unsorted[k];
  return { places, offsets, ends };
}

function badIndex(index: unknown, total: number): PgasError {
  if (!Array.isArray(index)) return outOfRange(index, total);
  return new PgasError(
    'INDEX_OUT_OF_RANGE',
    'a gather or scatter takes one number for each element, such as row * columns + column, not an array',
  );
}

export function checkIndices(indices: Indices): void {
  if (Array.isArray(indices) || (ArrayBuffer.isView(indices) && 'length' in indices)) return;
  throw new PgasError('TYPE_MISMATCH', `the indices must be an array, not ${show(indices)}`);
}
