// A hash table's buckets, and its operations on one key at a time.
//
// A bucket is a latch that holds the root of a digital search tree (Knuth, TAOCP 6.3): at each level,
// the next digit of a key's hash picks a link. In a fixed table an entry has one link, so the tree is a
// plain chain. In a growing one it has several, so that a search stays short however many keys come,
// and nothing is ever rehashed. Every operation takes the latch, so each is atomic and none involves
// the owner's CPU.

import { TREE_DIGIT_BITS, TREE_PATH_FACTOR } from '../../assembly/abi.js';
import type { Core } from '../core/exports.js';
import type { PgasError } from '../errors.js';
import type { Shmem } from '../shmem/shmem.js';
import { Entries } from './entries.js';
import { type Entry, EntryLayout, type KeyBlock, NO_ENTRY, equalsKey, readKey } from './entry.js';
import { hashOf } from '../core/hash.js';
import type { Keys } from './keys.js';
import { Latches } from './latches.js';
import type { Lifetime } from './lifetime.js';
import { LongKeys } from './long-keys.js';

const BUCKETS_PER_KEY = 2;
/** A growing table has at least this many buckets, so that PEs seldom contend for one. */
const LEAST_BUCKETS_TO_GROW = 4096;

/** The digits that lead to a key, the first in the top bits. The hash is mixed again, because a bucket's hashes are alike. */
export const pathOf = (hash: number): number => Math.imul(hash, TREE_PATH_FACTOR);
export const nextPath = (path: number): number => path << TREE_DIGIT_BITS;
export const linkOn = (path: number, fanout: number): number =>
  (path >>> (32 - TREE_DIGIT_BITS)) & (fanout - 1);

export class Buckets {
  readonly perPe: number;
  readonly latches: Latches;
  readonly entries: Entries;
  readonly longKeys: LongKeys;
  readonly #shmem: Shmem;
  readonly #keys: Keys<unknown>;
  readonly #copy: Entry;

  // The bucket that this PE holds, between #open and #close.
  #pe = 0;
  #bucket = 0;
  #root = NO_ENTRY;
  // The link that #open followed last: the root itself, if there is no parent.
  #parent = NO_ENTRY;
  #link = 0;

  /** Collective. */
  constructor(
    shmem: Shmem,
    capacity: number,
    keys: Keys<unknown>,
    grow: boolean,
    lifetime: Lifetime,
  ) {
    const layout = new EntryLayout(grow ? 1 << TREE_DIGIT_BITS : 1, keys.inlineLength);
    const perPe = Math.ceil((BUCKETS_PER_KEY * capacity) / shmem.nPes);
    this.#shmem = shmem;
    this.#keys = keys;
    this.perPe = grow ? Math.max(perPe, LEAST_BUCKETS_TO_GROW) : perPe;
    this.entries = new Entries(shmem, layout, capacity, grow, lifetime);
    this.latches = new Latches(shmem, this.perPe, lifetime);
    this.longKeys = new LongKeys(shmem, lifetime);
    this.#copy = this.entries.copy;
    lifetime.onEnd(() => this.#freeLongKeys());
  }

  ownerOf(hash: number): number {
    return hash % this.#shmem.nPes;
  }

  bucketOf(hash: number): number {
    return ((hash / this.#shmem.nPes) | 0) % this.perPe;
  }

  get(key: string): number | undefined {
    const entry = this.#open(key);
    this.#close();
    return entry === NO_ENTRY ? undefined : this.#copy.value;
  }

  set(key: string, value: number): void {
    this.#write(this.#open(key), key, value);
  }

  add(key: string, amount: number): number {
    const entry = this.#open(key);
    const sum = entry === NO_ENTRY ? amount : this.#copy.value + amount;
    this.#write(entry, key, sum);
    return sum;
  }

  delete(key: string): boolean {
    const entry = this.#open(key);
    if (entry !== NO_ENTRY) {
      const { block } = this.#copy;
      this.#relink(this.#parent, this.#link, this.#successor());
      this.entries.recycle(entry);
      if (block) this.longKeys.free(block);
    }
    this.#close();
    return entry !== NO_ENTRY;
  }

  /** The keys and values in each bucket of `pe` that has any. None is held while the caller runs. */
  *list(pe: number): Generator<[string, number][], void> {
    let pairs: [string, number][] = [];
    const collect = ({ block, keyLength, value }: Entry): void => {
      const key = block ? readKey(this.longKeys.load(block, keyLength)) : this.#copy.inlineKey;
      pairs.push([key, value]);
    };
    for (let bucket = 0; bucket < this.perPe; bucket++) {
      this.#forEach(bucket, pe, collect);
      if (pairs.length === 0) continue;
      yield pairs;
      pairs = [];
    }
  }

  /** Describes this table to the core, for its next `tableBatch`. */
  select(core: Core): void {
    const { fanout, stride } = this.entries.layout;
    core.tableSelect(this.latches.address, this.perPe, fanout, stride);
    this.entries.select();
  }

  noRoomFor(key: string): PgasError {
    return this.entries.noRoomFor(this.#keys.decode(key.slice(0, this.#keys.inlineLength)));
  }

  /** A new block for `key`, unless it fits in an entry. */
  blockFor(key: string): KeyBlock | undefined {
    return key.length > this.entries.layout.inlineLength ? this.longKeys.store(key) : undefined;
  }

  /** Collective. */
  #freeLongKeys(): void {
    if (!this.longKeys.everStored()) return;
    for (let bucket = 0; bucket < this.perPe; bucket++) {
      this.#forEach(bucket, this.#shmem.myPe, ({ block }) => block && this.longKeys.free(block));
    }
  }

  #forEach(bucket: number, pe: number, visit: (entry: Entry) => void): void {
    const root = this.latches.take(bucket, pe);
    const waiting = root === NO_ENTRY ? [] : [root];
    for (const entry of waiting) {
      this.entries.load(entry, this.entries.layout.inlineLength);
      for (const child of this.#copy.links) if (child !== NO_ENTRY) waiting.push(child);
      visit(this.#copy);
    }
    this.latches.release(bucket, root, pe);
  }

  /** Takes the bucket of `key`, and returns its entry, loaded, or NO_ENTRY. */
  #open(key: string): number {
    const hash = hashOf(key);
    const copy = this.#copy;
    this.#pe = this.ownerOf(hash);
    this.#bucket = this.bucketOf(hash);
    this.#root = this.latches.take(this.#bucket, this.#pe);
    this.#parent = NO_ENTRY;
    for (let entry = this.#root, path = pathOf(hash); entry !== NO_ENTRY; path = nextPath(path)) {
      this.entries.load(entry, key.length);
      if (copy.matches(key, hash) && this.#confirms(key)) return entry;
      this.#parent = entry;
      this.#link = linkOn(path, copy.links.length);
      entry = copy.links[this.#link];
    }
    return NO_ENTRY;
  }

  #confirms(key: string): boolean {
    const { block } = this.#copy;
    return !block || equalsKey(this.longKeys.load(block, key.length), key);
  }

  #close(): void {
    this.latches.release(this.#bucket, this.#root, this.#pe);
  }

  /** Updates `entry`, or links in a new one, and closes the bucket. */
  #write(entry: number, key: string, value: number): void {
    try {
      if (entry === NO_ENTRY) this.#insert(key, value);
      else this.entries.storeValue(entry, value);
    } finally {
      this.#shmem.quiet();
      this.#close();
    }
  }

  #insert(key: string, value: number): void {
    const block = this.blockFor(key);
    const entry = this.entries.allocate(this.#pe);
    if (entry === NO_ENTRY) {
      if (block) this.longKeys.free(block);
      throw this.noRoomFor(key);
    }
    this.#copy.fill(key, value, block);
    this.entries.store(entry);
    this.#relink(this.#parent, this.#link, entry);
  }

  #relink(parent: number, link: number, to: number): void {
    if (parent === NO_ENTRY) this.#root = to;
    else this.entries.storeLink(parent, link, to);
  }

  /**
   * What takes the place of the loaded entry. In a chain, that is the next. In a tree no other entry
   * may change its depth, but any leaf below has the right digits to move up.
   */
  #successor(): number {
    const copy = this.#copy;
    if (copy.links.length === 1) return copy.links[0];
    const links = [...copy.links];
    let [parent, link, leaf] = [NO_ENTRY, 0, NO_ENTRY];
    while (copy.firstLink >= 0) {
      [parent, link] = [leaf, copy.firstLink];
      leaf = copy.links[link];
      this.entries.load(leaf, 0);
    }
    if (leaf === NO_ENTRY) return NO_ENTRY;
    if (parent === NO_ENTRY) links[link] = NO_ENTRY;
    else this.entries.storeLink(parent, link, NO_ENTRY);
    links.forEach((child, i) => this.entries.storeLink(leaf, i, child));
    return leaf;
  }
}
