// The inner loops of the sample sort, on a piece that fits in a cache. Elements of every type become
// unsigned 64-bit keys in the same order. Partitioning and sorting each leave a stable permutation, which
// `permute` then applies to the elements and to their values.

import { MOST_SPLITTER_LEVELS, Type } from '../abi';

const MOST_LEAVES: usize = 1 << MOST_SPLITTER_LEVELS;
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

function permuteAs<T>(dest: usize, source: usize, order: usize, length: u32): void {
  for (let i: u32 = 0; i < length; i++) setAt<T>(dest, i, at<T>(source, at<u32>(order, i)));
}

/** One step down the tree of splitters, without a branch (Sanders and Winkel, ESA 2004). */
@inline
function descend(tree: usize, node: u32, key: u64): u32 {
  return 2 * node + u32(key > at<u64>(tree, node));
}


@unmanaged
export class Sorter {
  private type: Type;
  private levels: u32;
  /** The splitters in order, and as an implicit search tree. */
  private splitters: usize;
  private tree: usize;
  private keys: usize;
  private spareKeys: usize;
  /** The permutation: for each place, the index of the element that belongs there. */
  private order: usize;
  private spareOrder: usize;
  /** After `partition`: where each bucket ends. */
  counts: usize;

  /** For pieces of up to `capacity` elements, a multiple of 4. */
  static bytesFor(capacity: usize): usize {
    return 64 + 24 * MOST_LEAVES + 32 * capacity;
  }

  open(type: Type, capacity: usize): void {
    this.type = type;
    this.splitters = changetype<usize>(this) + 64;
    this.tree = this.splitters + 8 * MOST_LEAVES;
    this.keys = this.tree + 8 * MOST_LEAVES;
    this.spareKeys = this.keys + 8 * capacity;
    this.order = this.spareKeys + 8 * capacity;
    this.spareOrder = this.order + 4 * capacity;
    this.counts = this.spareOrder + 4 * capacity;
  }

  /** `elements` are sorted, and one fewer than 2 to the power of `levels`. */
  setSplitters(elements: usize, levels: u32): void {
    const leaves = (<u32>1) << levels;
    this.levels = levels;
    encode(this.type, this.splitters, elements, leaves - 1);
    setAt<u64>(this.splitters, leaves - 1, 0); // No key that is above all the others equals it.
    for (let node: u32 = 1; node < leaves; node++) {
      const height = levels + clz(node) - 32;
      setAt<u64>(this.tree, node, at<u64>(this.splitters, ((2 * node + 1) << height) - leaves - 1));
    }
  }

  /** Bucket 2i has the keys between splitters i − 1 and i, and bucket 2i + 1 those equal to splitter i. */
  partition(elements: usize, length: u32): void {
    const keys = this.keys;
    const tree = this.tree;
    const splitters = this.splitters;
    const counts = this.counts;
    const order = this.order;
    const bucketOf = this.spareOrder;
    const leaves = (<u32>1) << this.levels;
    encode(this.type, keys, elements, length);

    // Four searches at a time hide one another's latency. The last may run on stale keys.
    for (let i: u32 = 0; i < length; i += 4) {
      const key0 = at<u64>(keys, i);
      const key1 = at<u64>(keys, i + 1);
      const key2 = at<u64>(keys, i + 2);
      const key3 = at<u64>(keys, i + 3);
      let node0: u32 = 1;
      let node1: u32 = 1;
      let node2: u32 = 1;
      let node3: u32 = 1;
      do {
        node0 = descend(tree, node0, key0);
        node1 = descend(tree, node1, key1);
        node2 = descend(tree, node2, key2);
        node3 = descend(tree, node3, key3);
      } while (node0 < leaves);
      v128.store(bucketOf + 4 * i, i32x4(node0, node1, node2, node3));
    }

    memory.fill(counts, 0, 8 * leaves);
    for (let i: u32 = 0; i < length; i++) {
      const leaf = at<u32>(bucketOf, i) - leaves;
      const bucket = 2 * leaf + u32(at<u64>(keys, i) == at<u64>(splitters, leaf));
      setAt<u32>(bucketOf, i, bucket);
      bump(counts, bucket);
    }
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
    const shift = <u64>max<i32>(64 - <i32>clz(most - least) - binBits, 0);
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
