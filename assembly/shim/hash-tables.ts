// A hash table's batches of integer keys, on PEs that loads and stores can reach. The protocol is that
// of src/structures/batches.ts, with cache misses in the place of round trips: a group of keys takes
// its buckets, and then its searches go down their trees together. Nothing here waits or adds room.
// A key that needs either is left to the shim.

import { EntryWord, Outcome, TREE_DIGIT_BITS, TREE_PATH_FACTOR } from '../abi';
import { swap } from '../rma/atomics';
import { myPe, nPes, segment } from '../rma/job';
import { ptr, releaseQuiet } from '../rma/primitives';
import { syncMemorySize } from '../rma/threads';

const TAKEN = -1;
const NO_ENTRY = 0;
/** Enough searches to keep a core's loads from memory busy. */
const GROUP: usize = 32;

// The table that `tableSelect` described.
let buckets: usize = 0;
let bucketsPerPe: u32 = 0;
let freeList: usize = 0;
let lastEntry: u32 = 0;
let base: usize = 0;
let places: u32 = 0;
let stride: u32 = 0;
let fanout: u32 = 0;
/** 0 unless the table grows. */
let directory: usize = 0;
let smallChunks: u32 = 0;
let placesPerSmall: u32 = 0;
let placesPerLarge: u32 = 0;

export function tableSelect(latches: usize, perPe: u32, links: u32, entryBytes: u32): void {
  buckets = latches;
  bucketsPerPe = perPe;
  fanout = links;
  stride = entryBytes;
  directory = 0;
}

export function tableSelectEntries(array: usize, length: u32, latch: usize, last: u32): void {
  base = array;
  places = length;
  freeList = latch;
  lastEntry = last;
}

export function tableSelectChunks(offsets: usize, small: u32, perSmall: u32, perLarge: u32): void {
  directory = offsets;
  smallChunks = small;
  placesPerSmall = perSmall;
  placesPerLarge = perLarge;
}

/** A plain pointer to a place on `pe`, or 0 if its chunk has not been added. */
@inline
function placeAt(place: u32, pe: i32): usize {
  return place < places ? ptr(base, pe) + place * stride : placeInChunk(place - places, pe);
}


@inline
function placeInChunk(place: u32, pe: i32): usize {
  const isSmall = place < smallChunks * placesPerSmall;
  if (!isSmall) place -= smallChunks * placesPerSmall;
  const perChunk = isSmall ? placesPerSmall : placesPerLarge;
  const chunk = place / perChunk;
  const offset = load<u32>(ptr(directory, pe) + 4 * (isSmall ? chunk : smallChunks + chunk));
  return offset ? ptr(segment, pe) + offset + (place - chunk * perChunk) * stride : 0;
}


@inline
function entryAt(entry: u32): usize {
  const place = (entry - 1) / <u32>nPes;
  return placeAt(place, entry - 1 - place * nPes);
}


@inline
function linkOf(entry: usize, link: u32): usize {
  return entry + 4 * (<u32>EntryWord.Links + link);
}

/** Takes a free entry: in a growing table only from this PE, which can add room. Else NO_ENTRY. */
function allocate(): u32 {
  const donors = directory ? 1 : nPes;
  for (let step = 0; step < donors; step++) {
    const pe = (myPe + step) % nPes;
    const place = swap<i32>(freeList, TAKEN, pe);
    if (place == TAKEN) continue;
    const entry: u32 = place * nPes + pe + 1;
    const address = entry <= lastEntry ? placeAt(place, pe) : 0;
    swap<i32>(freeList, address ? place + 1 + load<i32>(linkOf(address, 0)) : place, pe);
    if (address) return entry;
  }
  return NO_ENTRY;
}

/** A key's length as text: see src/structures/keys.ts. */
@inline
function lengthOf(key: i64, signed: bool): i32 {
  return 4 + i32(signed && key < 0);
}

/** `hashOf` in src/core/hash.ts, of the key as text. */
@inline
function hashOf(key: u64, length: i32): u32 {
  let hash: u32 = 0x811c9dc5;
  for (let i = 0; i < length; i++, key >>= 16) hash = (hash ^ (<u16>key)) * 0x01000193;
  hash = (hash ^ (hash >> 16)) * 0x85ebca6b;
  return (hash ^ (hash >> 13)) & 0x7fffffff;
}

/** Starts a cache line on its way. Wasm has no prefetch, but an atomic load is never optimised away. */
@inline
function touch(address: usize): void {
  atomic.load<i32>(address);
}


@unmanaged
class Search {
  bucket: usize;
  pe: i32;
  /** The bucket's value, or TAKEN if this search does not hold it. */
  root: i32;
  path: u32;
  /** A pointer to the link to follow next, which at first is `root`. */
  link: usize;
  /** A pointer to the entry that it leads to. */
  entry: usize;
}


@inline
function searchAt(work: usize, i: usize): Search {
  return changetype<Search>(work + i * offsetof<Search>());
}

/**
 * For each of `count` 64-bit keys, adds its value to the selected table, or else reads it from there,
 * and writes a byte of `Outcome`. `work` has room for a group's searches. Returns how many are left.
 */
export function tableBatch(
  keys: usize,
  values: usize,
  outcomes: usize,
  work: usize,
  count: usize,
  signed: bool,
  adds: bool,
): i32 {
  for (let i: usize = 0; i < count; i += GROUP) {
    runGroup(keys + 8 * i, values + 8 * i, outcomes + i, work, min(GROUP, count - i), signed, adds);
  }
  // Keys that shared a bucket within a group succeed alone.
  let left = 0;
  for (let i: usize = 0; i < count; i++) {
    if (load<u8>(outcomes + i) != <u8>Outcome.Left) continue;
    runGroup(keys + 8 * i, values + 8 * i, outcomes + i, work, 1, signed, adds);
    left += i32(load<u8>(outcomes + i) == <u8>Outcome.Left);
  }
  return left;
}

function runGroup(
  keys: usize,
  values: usize,
  outcomes: usize,
  work: usize,
  count: usize,
  signed: bool,
  adds: bool,
): void {
  for (let i: usize = 0; i < count; i++) {
    const search = searchAt(work, i);
    const key = load<i64>(keys + 8 * i);
    const hash = hashOf(key, lengthOf(key, signed));
    const quotient = hash / <u32>nPes;
    search.pe = hash - quotient * nPes;
    search.bucket = buckets + 4 * (quotient % bucketsPerPe);
    search.path = hash * <u32>TREE_PATH_FACTOR;
    search.link = changetype<usize>(search) + offsetof<Search>('root');
    store<u8>(outcomes + i, Outcome.Left);
  }
  for (let i: usize = 0; i < count; i++) touch(ptr(searchAt(work, i).bucket, searchAt(work, i).pe));

  // Sets of searches have a bit for each.
  let held: u32 = 0;
  let going: u32 = 0;
  for (let i: usize = 0; i < count; i++) {
    const search = searchAt(work, i);
    const root = (search.root = swap<i32>(search.bucket, TAKEN, search.pe));
    held |= u32(root != TAKEN) << (<u32>i);
    going |= u32(root > NO_ENTRY) << (<u32>i);
  }
  syncMemorySize();

  const keyOffset = <u32>linkOf(0, fanout);
  let found: u32 = 0;
  while (going) {
    for (let rest = going; rest; rest &= rest - 1) {
      const search = searchAt(work, ctz(rest));
      search.entry = entryAt(load<u32>(search.link));
    }
    // A loop of its own, so that the processor reaches every load before the first has come back.
    for (let rest = going; rest; rest &= rest - 1) {
      const entry = searchAt(work, ctz(rest)).entry;
      touch(entry);
      touch(entry + keyOffset + 4);
    }
    // No branch here depends on an entry: it could not be predicted.
    for (let rest = going; rest; rest &= rest - 1) {
      const i = ctz(rest);
      const search = searchAt(work, i);
      const entry = search.entry;
      const key = load<i64>(keys + 8 * i);
      const matches =
        u32(load<i64>(entry + keyOffset) == key) &
        u32(load<i32>(entry, 4 * EntryWord.KeyLength) == lengthOf(key, signed));
      search.link = linkOf(entry, (search.path >> (32 - TREE_DIGIT_BITS)) & (fanout - 1));
      search.path <<= TREE_DIGIT_BITS;
      found |= matches << i;
      going ^= (matches | u32(load<i32>(search.link) == NO_ENTRY)) << i;
    }
  }

  for (let rest = found; rest; rest &= rest - 1) {
    const i = ctz(rest);
    const entry = searchAt(work, i).entry;
    if (adds) store<f64>(entry, load<f64>(entry) + load<f64>(values + 8 * i));
    else store<f64>(values + 8 * i, load<f64>(entry));
    store<u8>(outcomes + i, Outcome.Done);
  }
  for (let rest = held & ~found; rest; rest &= rest - 1) {
    const i = ctz(rest);
    if (!adds) store<u8>(outcomes + i, Outcome.Absent);
    else if (
      insert(searchAt(work, i).link, load<i64>(keys + 8 * i), signed, load<f64>(values + 8 * i))
    )
      store<u8>(outcomes + i, Outcome.Done);
  }

  releaseQuiet();
  for (let rest = held; rest; rest &= rest - 1) {
    const search = searchAt(work, ctz(rest));
    swap<i32>(search.bucket, search.root, search.pe);
  }
}

/** Hangs a new entry from `link`, unless there is none to be had at once. */
function insert(link: usize, key: i64, signed: bool, value: f64): bool {
  const fresh = allocate();
  if (fresh == NO_ENTRY) return false;
  const entry = entryAt(fresh);
  store<f64>(entry, value);
  store<i32>(entry, lengthOf(key, signed), 4 * EntryWord.KeyLength);
  for (let i: u32 = 0; i < fanout; i++) store<i32>(linkOf(entry, i), NO_ENTRY);
  store<i64>(linkOf(entry, fanout), key);
  store<i32>(linkOf(entry, fanout), 0, 8);
  store<u32>(link, fresh);
  return true;
}
