// The inner loops of the sample sort, on a piece that fits in a cache. Elements of every type become
// unsigned 64-bit keys in the same order. Partitioning and sorting each leave a stable permutation, which
// `permute` then applies to the elements and to their values.

import { MOST_SPLITTER_LEVELS, Type } from '../abi';

const MOST_LEAVES: usize = 1 << MOST_SPLITTER_LEVELS;
const CELL_BITS = 12;
const SIGN: u64 = (<u64>1) << 63;
/** Bins up to this long are left to insertion sort. */
const SHORT_BIN: u32 = 24;
const MOST_BIN_BITS: u32 = 15;


@inline
function at<T>(array: usize, index: usize): T {
  return load<T>(array + index * sizeof<T>());
}


@inline
function setAt<T>(array: usize, index: usize, value: T): void {
  store<T>(array + index * sizeof<T>(), value);
}

/** Returns the count before. */
@inline
function bump(counts: usize, index: usize): u32 {
  const count = at<u32>(counts, index);
  setAt<u32>(counts, index, count + 1);
  return count;
}

/** Turns counts into where each bin starts. Returns a bound on the largest, which is cheaper than a maximum. */
function toStarts(counts: usize, bins: u32): u32 {
  let largest: u32 = 0;
  for (let bin: u32 = 0, start: u32 = 0; bin < bins; bin++) {
    const count = at<u32>(counts, bin);
    setAt<u32>(counts, bin, start);
    start += count;
    largest |= count;
  }
  return largest;
}

/** −0 comes before 0, and every NaN is the last key. */
function encodeAs<T>(keys: usize, elements: usize, length: u32): void {
  for (let i: u32 = 0; i < length; i++) {
    const element = at<T>(elements, i);
    if (isFloat<T>()) {
      const bits = reinterpret<i64>(<f64>element);
      setAt<u64>(keys, i, (bits ^ ((bits >> 63) | SIGN)) | -i64(isNaN<f64>(<f64>element)));
    } else {
      setAt<u64>(keys, i, isSigned<T>() ? (<i64>element) ^ SIGN : <u64>element);
    }
  }
}

function encode(type: Type, keys: usize, elements: usize, length: u32): void {
  if (type == Type.F64) encodeAs<f64>(keys, elements, length);
  else if (type == Type.F32) encodeAs<f32>(keys, elements, length);
  else if (type == Type.I64) encodeAs<i64>(keys, elements, length);
  else if (type == Type.U64) encodeAs<u64>(keys, elements, length);
  else if (type == Type.I32) encodeAs<i32>(keys, elements, length);
  else if (type == Type.U32) encodeAs<u32>(keys, elements, length);
  else if (type == Type.I16) encodeAs<i16>(keys, elements, length);
  else if (type == Type.U16) encodeAs<u16>(keys, elements, length);
  else if (type == Type.I8) encodeAs<i8>(keys, elements, length);
  else encodeAs<u8>(keys, elements, length);
}

/** The least shift that leaves `range` with no more than `bits`. */
@inline
function shiftFor(range: u64, bits: i32): u32 {
  return max<i32>(64 - <i32>clz(range) - bits, 0);
}

function permuteAs<T>(dest: usize, source: usize, order: usize, length: u32): void {
  for (let i: u32 = 0; i < length; i++) setAt<T>(dest, i, at<T>(source, at<u32>(order, i)));
}


@unmanaged
export class Sorter {
  private type: Type;
  private leaves: u32;
  /** In order, and followed by as many keys that none is above. */
  private splitters: usize;
  /** The splitters' range is cut into equal cells. For each, the number of splitters in earlier ones. */
  private cells: usize;
  private cellShift: u32;
  /** The first step of a binary search that covers the fullest cell. */
  private firstStep: u32;
  private keys: usize;
  private spareKeys: usize;
  /** The permutation: for each place, the index of the element that belongs there. */
  private order: usize;
  private spareOrder: usize;
  /** After `partition`: where each bucket ends. */
  counts: usize;

  /** For pieces of up to `capacity` elements. */
  static bytesFor(capacity: usize): usize {
    return 64 + 16 * MOST_LEAVES + (2 << CELL_BITS) + 32 * capacity;
  }

  open(type: Type, capacity: usize): void {
    this.type = type;
    this.splitters = changetype<usize>(this) + 64;
    this.cells = this.splitters + 16 * MOST_LEAVES;
    this.keys = this.cells + (2 << CELL_BITS);
    this.spareKeys = this.keys + 8 * capacity;
    this.order = this.spareKeys + 8 * capacity;
    this.spareOrder = this.order + 4 * capacity;
    this.counts = this.spareOrder + 4 * capacity;
  }

  /** `elements` are sorted, and one fewer than 2 to the power of `levels`. */
  setSplitters(elements: usize, levels: u32): void {
    const splitters = this.splitters;
    const count = (this.leaves = (<u32>1) << levels) - 1;
    encode(this.type, splitters, elements, count);
    memory.fill(splitters + 8 * count, 0xff, 8 * this.leaves);
    const least = at<u64>(splitters, 0);
    const shift = (this.cellShift = shiftFor(at<u64>(splitters, count - 1) - least, CELL_BITS));
    let fullest: u32 = 1;
    for (let cell: u32 = 0, next: u32 = 0; next < count; cell++) {
      const first = next;
      setAt<u16>(this.cells, cell, <u16>first);
      while (next < count && (at<u64>(splitters, next) - least) >> shift == cell) next++;
      fullest = max(fullest, next - first);
    }
    this.firstStep = 1 << (31 - clz(fullest));
  }

  /** Bucket 2i has the keys between splitters i − 1 and i, and bucket 2i + 1 those equal to splitter i. */
  partition(elements: usize, length: u32): void {
    const keys = this.keys;
    const splitters = this.splitters;
    const cells = this.cells;
    const counts = this.counts;
    const order = this.order;
    const bucketOf = this.spareOrder;
    const leaves = this.leaves;
    const shift = <u64>this.cellShift;
    const firstStep = this.firstStep;
    const least = at<u64>(splitters, 0);
    const most = at<u64>(splitters, leaves - 2);
    encode(this.type, keys, elements, length);

    // Every search takes the same steps, with no branch on the key.
    for (let i: u32 = 0; i < length; i++) {
      const key = at<u64>(keys, i);
      let leaf = <u32>at<u16>(cells, <u32>((min(max(key, least), most) - least) >> shift));
      for (let step = firstStep; step; step >>= 1)
        leaf += step & -u32(key > at<u64>(splitters, leaf + step - 1));
      setAt<u32>(bucketOf, i, 2 * leaf + u32(key == at<u64>(splitters, leaf)));
    }

    memory.fill(counts, 0, 8 * leaves);
    for (let i: u32 = 0; i < length; i++) bump(counts, at<u32>(bucketOf, i));
    toStarts(counts, 2 * leaves);
    for (let i: u32 = 0; i < length; i++) setAt<u32>(order, bump(counts, at<u32>(bucketOf, i)), i);
  }

  sort(elements: usize, length: u32): void {
    const keys = this.keys;
    const order = this.order;
    encode(this.type, keys, elements, length);
    for (let i: u32 = 0; i < length; i++) setAt<u32>(order, i, i);
    if (length > SHORT_BIN) this.spread(keys, order, length);

    for (let i: u32 = 1; i < length; i++) {
      const key = at<u64>(keys, i);
      if (at<u64>(keys, i - 1) <= key) continue;
      const index = at<u32>(order, i);
      let place = i;
      do {
        setAt<u64>(keys, place, at<u64>(keys, place - 1));
        setAt<u32>(order, place, at<u32>(order, place - 1));
      } while (--place > 0 && at<u64>(keys, place - 1) > key);
      setAt<u64>(keys, place, key);
      setAt<u32>(order, place, index);
    }
  }

  /** A radix sort from the top digit, with about a bin for each key. It stops at short bins. */
  private spread(keys: usize, order: usize, length: u32): void {
    let least = u64.MAX_VALUE;
    let most: u64 = 0;
    for (let i: u32 = 0; i < length; i++) {
      least = min(least, at<u64>(keys, i));
      most = max(most, at<u64>(keys, i));
    }
    if (least == most) return;
    const binBits = min(32 - clz(length), MOST_BIN_BITS);
    const shift = <u64>shiftFor(most - least, binBits);
    const bins = <u32>((most - least) >> shift) + 1;

    const counts = this.counts;
    const spareKeys = this.spareKeys;
    const spareOrder = this.spareOrder;
    memory.fill(counts, 0, 4 * bins);
    for (let i: u32 = 0; i < length; i++) bump(counts, <u32>((at<u64>(keys, i) - least) >> shift));
    const largest = toStarts(counts, bins);
    for (let i: u32 = 0; i < length; i++) {
      const key = at<u64>(keys, i);
      const place = bump(counts, <u32>((key - least) >> shift));
      setAt<u64>(spareKeys, place, key);
      setAt<u32>(spareOrder, place, at<u32>(order, i));
    }
    memory.copy(keys, spareKeys, 8 * length);
    memory.copy(order, spareOrder, 4 * length);
    if (largest <= SHORT_BIN || shift == 0) return;

    // The recursion reuses the counts, so the bins are found from the keys.
    for (let start: u32 = 0; start + SHORT_BIN < length;) {
      const bin = (at<u64>(keys, start) - least) >> shift;
      let end = start + SHORT_BIN;
      if ((at<u64>(keys, end) - least) >> shift != bin) {
        start++;
        continue;
      }
      while (end < length && (at<u64>(keys, end) - least) >> shift == bin) end++;
      this.spread(keys + 8 * start, order + 4 * start, end - start);
      start = end;
    }
  }

  permute(size: usize, dest: usize, source: usize, length: u32): void {
    if (size == 8) permuteAs<u64>(dest, source, this.order, length);
    else if (size == 4) permuteAs<u32>(dest, source, this.order, length);
    else if (size == 2) permuteAs<u16>(dest, source, this.order, length);
    else permuteAs<u8>(dest, source, this.order, length);
  }
}
