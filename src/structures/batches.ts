// A hash table's operations on many keys, for a network. A batch takes its buckets in one round trip,
// and then all its searches go down their trees together, in one round trip for each level.

import type { Shmem } from '../shmem/shmem.js';
import { type Buckets, linkOn, nextPath, pathOf } from './buckets.js';
import { Entry, type KeyBlock, NO_ENTRY, equalsKey, readKey } from './entry.js';
import { hashOf } from '../core/hash.js';
import { type Latch, TAKEN } from './latches.js';

/** The most keys or buckets in a batch. More would save few round trips, and hold up other PEs. */
const BATCH = 1024;

/** A bucket that this PE holds. Its value is the root. */
interface Held extends Latch {
  value: number;
}

/** A piece of work that needs a bucket. */
interface Item extends Latch {
  /** Set when the batch takes the bucket. */
  bucket?: Held;
}

interface Lookup extends Item {
  key: string;
  hash: number;
}

/** How far a lookup has come. `entry` hangs from a link of `parent`, or else is the root. */
interface Search extends Required<Lookup> {
  path: number;
  parent: number;
  link: number;
  entry: number;
  copy: Entry;
}

/** A key to insert, and the room that it has been given. */
interface Insertion {
  search: Search;
  value: number;
  entry: number;
  block: KeyBlock | undefined;
}

export class Batches {
  readonly #shmem: Shmem;
  readonly #buckets: Buckets;

  constructor(shmem: Shmem, buckets: Buckets) {
    this.#shmem = shmem;
    this.#buckets = buckets;
  }

  getAll(keys: Iterable<string>): Map<string, number> {
    const values = new Map<string, number>();
    for (const searches of this.#searchAll(keys)) {
      for (const { key, entry, copy } of searches) {
        if (entry !== NO_ENTRY) values.set(key, copy.value);
      }
    }
    return values;
  }

  addAll(amounts: Map<string, number>): void {
    const { entries } = this.#buckets;
    const amountOf = ({ key }: Search): number => amounts.get(key) ?? 0;
    for (const searches of this.#searchAll(amounts.keys())) {
      const absent = searches.filter(({ entry }) => entry === NO_ENTRY);
      this.#insert(this.#findRoom(absent, amountOf));
      for (const search of searches) {
        if (search.entry === NO_ENTRY) continue;
        entries.storeValue(search.entry, search.copy.value + amountOf(search));
      }
    }
  }

  /** The keys and values in the buckets of `pe`. No bucket is held while the caller runs. */
  *list(pe: number): Generator<[string, number][], void> {
    const { perPe } = this.#buckets;
    for (let first = 0; first < perPe; first += BATCH) {
      const length = Math.min(BATCH, perPe - first);
      const items: Item[] = Array.from({ length }, (_, i) => ({ index: first + i, pe }));
      yield Array.from(this.#holding(items), (held) =>
        this.#listTrees(held.map(({ bucket }) => bucket.value)),
      ).flat();
    }
  }

  /**
   * Yields the items in batches, each while this PE holds its buckets. Those whose bucket another PE
   * holds wait for a later batch. A PE that holds buckets waits for none, so batches cannot deadlock.
   */
  *#holding<T extends Item>(items: T[]): Generator<(T & { bucket: Held })[], void> {
    const { latches } = this.#buckets;
    let postponed: T[] = [];
    for (let next = 0; next < items.length || postponed.length > 0;) {
      const batch = [...postponed, ...items.slice(next, (next += BATCH - postponed.length))];
      const buckets = this.#assignBuckets(batch);
      latches.tryAll(buckets).forEach((root, i) => (buckets[i].value = root));
      if (buckets.every(({ value }) => value === TAKEN)) {
        buckets[0].value = latches.take(buckets[0].index, buckets[0].pe);
      }
      const held = buckets.filter(({ value }) => value !== TAKEN);
      const isHeld = (item: T): item is T & { bucket: Held } => item.bucket?.value !== TAKEN;
      postponed = batch.filter((item) => !isHeld(item));
      try {
        yield batch.filter(isHeld);
      } finally {
        this.#shmem.quiet();
        latches.releaseAll(held);
      }
    }
  }

  /** Returns the distinct buckets of the items, which are not held yet. */
  #assignBuckets(items: Item[]): Held[] {
    const buckets = new Map<number, Held>();
    for (const item of items) {
      const { index, pe } = item;
      const id = index * this.#shmem.nPes + pe;
      item.bucket = buckets.get(id) ?? { index, pe, value: TAKEN };
      buckets.set(id, item.bucket);
    }
    return [...buckets.values()];
  }

  /** Yields finished searches in batches, each while this PE holds its buckets. */
  *#searchAll(keys: Iterable<string>): Generator<Search[], void> {
    const buckets = this.#buckets;
    const lookups = Array.from(keys, (key): Lookup => {
      const hash = hashOf(key);
      return { key, hash, index: buckets.bucketOf(hash), pe: buckets.ownerOf(hash) };
    });
    for (const batch of this.#holding(lookups)) {
      const lengths = batch.map(({ key }) => key.length);
      const copies = Entry.many(buckets.entries.layout, lengths);
      const searches = batch.map(({ key, hash, index, pe, bucket }, i): Search => {
        const start = { path: pathOf(hash), parent: NO_ENTRY, link: 0, entry: bucket.value };
        return { key, hash, index, pe, bucket, copy: copies[i], ...start };
      });
      for (let going = searches; going.length > 0;) going = this.#descend(going);
      yield searches;
    }
  }

  /** Takes the searches down one level, and returns those that have not ended. */
  #descend(searches: Search[]): Search[] {
    const { entries } = this.#buckets;
    const going = searches.filter(({ entry }) => entry !== NO_ENTRY);
    entries.loadAll(going);
    const matches = going.filter(({ copy, key, hash }) => copy.matches(key, hash));
    const longKeys = this.#buckets.longKeys.loadAll(matches.map(({ copy }) => copy));
    const found = new Set(
      matches.filter(({ key }, i) => !longKeys[i] || equalsKey(longKeys[i], key)),
    );
    const missed = going.filter((search) => !found.has(search));
    for (const search of missed) {
      search.parent = search.entry;
      search.link = linkOn(search.path, entries.layout.fanout);
      search.entry = search.copy.links[search.link];
      search.path = nextPath(search.path);
    }
    return missed;
  }

  /** Finds room for all the keys, or else throws and keeps none. */
  #findRoom(searches: Search[], valueOf: (search: Search) => number): Insertion[] {
    const { entries, longKeys } = this.#buckets;
    const fresh = entries.allocateMany(searches.length);
    const blocks: (KeyBlock | undefined)[] = [];
    try {
      if (fresh.length < searches.length) throw this.#buckets.noRoomFor(searches[fresh.length].key);
      for (const { key } of searches) blocks.push(this.#buckets.blockFor(key));
    } catch (error) {
      for (const block of blocks) if (block) longKeys.free(block);
      for (const entry of fresh.reverse()) entries.recycle(entry);
      throw error;
    }
    return searches.map((search, i) => {
      return { search, value: valueOf(search), entry: fresh[i], block: blocks[i] };
    });
  }

  /** Searches that ended at the same empty link make one subtree, which then hangs from it. */
  #insert(insertions: Insertion[]): void {
    const { entries } = this.#buckets;
    const byLink = new Map<Held | number, Insertion[]>();
    for (const insertion of insertions) {
      const { parent, link, bucket } = insertion.search;
      const id = parent === NO_ENTRY ? bucket : parent * entries.layout.fanout + link;
      const group = byLink.get(id);
      if (group) group.push(insertion);
      else byLink.set(id, [insertion]);
    }
    for (const group of byLink.values()) {
      const { parent, link, bucket } = group[0].search;
      if (parent === NO_ENTRY) bucket.value = this.#storeTree(group);
      else entries.storeLink(parent, link, this.#storeTree(group));
    }
  }

  /** Links the new entries into one subtree, and returns its root. */
  #storeTree([root, ...rest]: Insertion[]): number {
    const { entries } = this.#buckets;
    const { fanout } = entries.layout;
    const subtrees: Insertion[][] = [];
    for (const insertion of rest) {
      const { search } = insertion;
      (subtrees[linkOn(search.path, fanout)] ??= []).push(insertion);
      search.path = nextPath(search.path);
    }
    const children = subtrees.map((subtree) => this.#storeTree(subtree));
    entries.copy.fill(root.search.key, root.value, root.block);
    children.forEach((child, link) => (entries.copy.links[link] = child));
    entries.store(root.entry);
    return root.entry;
  }

  #listTrees(roots: number[]): [string, number][] {
    const { entries, longKeys } = this.#buckets;
    const { layout } = entries;
    const pairs: [string, number][] = [];
    for (let level = roots; (level = level.filter((entry) => entry !== NO_ENTRY)).length > 0;) {
      const lengths = level.map(() => layout.inlineLength);
      const copies = Entry.many(layout, lengths);
      entries.loadAll(level.map((entry, i) => ({ entry, copy: copies[i] })));
      longKeys.loadAll(copies).forEach((units, i) => {
        pairs.push([units ? readKey(units) : copies[i].inlineKey, copies[i].value]);
      });
      level = copies.flatMap(({ links }) => [...links]);
    }
    return pairs;
  }
}
