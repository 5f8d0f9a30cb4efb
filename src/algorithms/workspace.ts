// One PE's room for a sort. Elements pass through the core a piece at a time, so the array itself may lie
// anywhere and be of any length.

import { MOST_SPLITTER_LEVELS } from '../../assembly/abi.js';
import { newArray, type TypedArray } from '../core/elements.js';
import type { Core } from '../core/exports.js';
import { isHeapExhausted } from '../errors.js';
import type { Collective } from './collective.js';
import { type Sequence, stagingFor } from './sequence.js';

const LONGEST_PIECE = 1 << 17;
/** The splitters must fit in a piece. */
const SHORTEST_PIECE = 1 << MOST_SPLITTER_LEVELS;
/** The most that one of several PEs gives the others at a time, in samples or in counts. */
const EXCHANGED_BYTES = 33 << 10;

/** The keys, or their values. */
interface Column {
  sequence: Sequence;
  /** A piece in the Wasm memory, before and after it is permuted. */
  input: TypedArray;
  output: TypedArray;
  /** The sort's one extra copy: this PE's slice, with each piece partitioned. */
  copy: TypedArray;
}

/** A slice that has been partitioned. */
interface Slice {
  /** By bucket. */
  counts: Float64Array;
  /** For each piece, where its buckets end. */
  ends: Uint32Array[];
}

export class Workspace {
  readonly keys: Sequence;
  /** The most elements in a piece. */
  readonly capacity: number;
  readonly #core: Core;
  readonly #sorter: number;
  readonly #ends: Uint32Array;
  readonly #columns: Column[];

  constructor(call: Collective, sequences: Sequence[], pes: number) {
    const { pe } = call;
    const core = (this.#core = pe.core);
    const { type, length } = (this.keys = sequences[0]);
    let capacity = SHORTEST_PIECE;
    while (capacity < Math.min(length, LONGEST_PIECE)) capacity *= 2;
    // A small heap makes the sort slower, but does not stop it.
    for (; ; capacity /= 2) {
      try {
        this.#sorter = call.allocate(
          core.sorterBytes(capacity) + 16 * sequences.length * capacity,
          pes > 1 ? EXCHANGED_BYTES : 0,
        );
        break;
      } catch (error) {
        if (!isHeapExhausted(error) || capacity === SHORTEST_PIECE) throw error;
      }
    }
    this.capacity = capacity;
    const counts = core.sorterOpen(this.#sorter, type, capacity) >>> 0;
    this.#ends = new Uint32Array(pe.views.sync().buffer, counts, 2 << MOST_SPLITTER_LEVELS);

    const pieces = this.#sorter + core.sorterBytes(capacity);
    this.#columns = sequences.map((sequence, i) => ({
      sequence,
      input: stagingFor(pe, sequence, pieces + 16 * i * capacity, capacity),
      output: stagingFor(pe, sequence, pieces + (16 * i + 8) * capacity, capacity),
      copy: newArray(sequence.type, pes === 1 && length <= capacity ? 0 : Math.ceil(length / pes)),
    }));
  }

  sortPiece(from: number, to: number): void {
    if (to - from < 2) return;
    this.#core.sorterSort(this.#sorter, this.#read(from, to), to - from);
    for (const column of this.#columns)
      column.sequence.write(from, this.#permuted(column, to - from));
  }

  /** Copies a range of the array, and partitions the copy. */
  partition(from: number, to: number, splitters: TypedArray): Slice {
    const [{ input }] = this.#columns;
    input.set(splitters as never);
    this.#core.sorterSetSplitters(this.#sorter, input.byteOffset, Math.log2(splitters.length + 1));
    for (const column of this.#columns)
      if (column.copy.length < to - from) column.copy = newArray(column.sequence.type, to - from);

    const slice: Slice = { counts: new Float64Array(2 * splitters.length + 2), ends: [] };
    for (let at = from; at < to; at += this.capacity) {
      const length = Math.min(this.capacity, to - at);
      this.#core.sorterPartition(this.#sorter, this.#read(at, at + length), length);
      for (const column of this.#columns)
        column.copy.set(this.#permuted(column, length) as never, at - from);
      const ends = this.#ends.slice(0, slice.counts.length);
      for (let bucket = 0; bucket < ends.length; bucket++)
        slice.counts[bucket] += ends[bucket] - startOf(ends, bucket);
      slice.ends.push(ends);
    }
    return slice;
  }

  /** Writes the slice's part of a bucket to the array. Its runs are packed, so that one put takes many. */
  putBucket({ counts, ends }: Slice, bucket: number, start: number): void {
    if (counts[bucket] === 0) return;
    for (const { sequence, copy, output } of this.#columns) {
      let [at, packed] = [start, 0];
      ends.forEach((piece, i) => {
        const run = copy.subarray(
          i * this.capacity + startOf(piece, bucket),
          i * this.capacity + piece[bucket],
        );
        if (packed + run.length > this.capacity) {
          sequence.write(at, output.subarray(0, packed));
          [at, packed] = [at + packed, 0];
        }
        output.set(run as never, packed);
        packed += run.length;
      });
      sequence.write(at, output.subarray(0, packed));
    }
  }

  /** Returns the address of the keys. */
  #read(from: number, to: number): number {
    for (const { sequence, input } of this.#columns)
      sequence.read(from, input.subarray(0, to - from));
    return this.#columns[0].input.byteOffset;
  }

  #permuted({ sequence, input, output }: Column, length: number): TypedArray {
    this.#core.sorterPermute(
      this.#sorter,
      sequence.size,
      output.byteOffset,
      input.byteOffset,
      length,
    );
    return output.subarray(0, length);
  }
}

const startOf = (ends: Uint32Array, bucket: number): number =>
  bucket === 0 ? 0 : ends[bucket - 1];
