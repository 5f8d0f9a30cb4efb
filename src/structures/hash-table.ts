// A chained hash table whose buckets are dealt to the PEs. A bucket is a latch that holds the head
// of its chain, and every operation takes it, so each is atomic and none involves the owner's CPU.

import { checkInteger, checkKeys } from '../checks.js';
import { PgasError, show } from '../errors.js';
import { peOf } from '../core/pe.js';
import type { Shmem } from '../shmem/shmem.js';
import { Entries, NO_ENTRY } from './entries.js';
import { hashOf } from './hash.js';
import { Latches } from './latches.js';
import { checkSameCall, Lifetime } from './lifetime.js';

/**
 * The fixed size of a `GlobalHashTable`.
 *
 * @example
 * const options: HashTableOptions = { capacity: 100_000, maxKeyLength: 64 };
 */
export interface HashTableOptions {
  /** How many keys the table holds, over all PEs. */
  capacity: number;
  /** The greatest `length` of a key: 32 by default, and at most 4,096. */
  maxKeyLength?: number;
}

const MAX_CAPACITY = 2 ** 30;
const MAX_KEY_LENGTH = 4096;
const BUCKETS_PER_KEY = 2;

/**
 * A map from strings to numbers that every PE can use at once. Creating one is collective. Each
 * operation is atomic, and complete when it returns.
 *
 * @example
 * const counts = new GlobalHashTable(shmem, { capacity: 10_000 });
 * for (const word of myWords) counts.add(word, 1);
 * shmem.barrierAll();
 * console.log(counts.get('the'));
 */
export class GlobalHashTable {
  readonly capacity: number;
  readonly maxKeyLength: number;
  readonly #shmem: Shmem;
  readonly #lifetime = new Lifetime('GlobalHashTable');
  readonly #bucketsPerPe: number;
  readonly #buckets: Latches;
  readonly #entries: Entries;

  // The bucket that this PE holds, between #open and #close.
  #pe = 0;
  #bucket = 0;
  #head = NO_ENTRY;
  /** The entry before the one that #open found. */
  #previous = NO_ENTRY;

  constructor(shmem: Shmem, options: HashTableOptions) {
    peOf(shmem); // Refuses anything but a shmem.
    checkKeys('GlobalHashTable', options, ['capacity', 'maxKeyLength']);
    const { capacity, maxKeyLength = 32 } = options;
    this.capacity = checkInteger('capacity', capacity, 1, MAX_CAPACITY, 'BAD_OPTION');
    this.maxKeyLength = checkInteger('maxKeyLength', maxKeyLength, 1, MAX_KEY_LENGTH, 'BAD_OPTION');
    checkSameCall(shmem, `new GlobalHashTable(${JSON.stringify({ capacity, maxKeyLength })})`);

    this.#shmem = shmem;
    this.#bucketsPerPe = Math.ceil((BUCKETS_PER_KEY * capacity) / shmem.nPes);
    this.#entries = new Entries(shmem, capacity, maxKeyLength, this.#lifetime);
    this.#buckets = new Latches(shmem, this.#bucketsPerPe, this.#lifetime);
  }

  /** The value of `key`, or undefined if it is absent. */
  get(key: string): number | undefined {
    const entry = this.#open(key);
    this.#close();
    return entry === NO_ENTRY ? undefined : this.#entries.value;
  }

  has(key: string): boolean {
    return this.get(key) !== undefined;
  }

  /** Throws `TABLE_FULL` if `key` is new and the table has `capacity` keys. */
  set(key: string, value: number): void {
    checkNumber(value);
    this.#write(this.#open(key), key, value);
  }

  /** Adds to the value of `key`, which counts as 0 if absent, and returns the sum. */
  add(key: string, amount: number): number {
    checkNumber(amount);
    const entry = this.#open(key);
    const sum = entry === NO_ENTRY ? amount : this.#entries.value + amount;
    this.#write(entry, key, sum);
    return sum;
  }

  /** Removes `key`, and makes its room free for any other. True if it was there. */
  delete(key: string): boolean {
    const entry = this.#open(key);
    if (entry !== NO_ENTRY) {
      if (this.#previous === NO_ENTRY) this.#head = this.#entries.next;
      else this.#entries.storeNext(this.#previous, this.#entries.next);
      this.#entries.recycle(entry);
    }
    this.#close();
    return entry !== NO_ENTRY;
  }

  /** The PE whose `localEntries` lists `key` when it is present. */
  owner(key: string): number {
    return this.#hash(key) % this.#shmem.nPes;
  }

  /** The keys that this PE owns, with their values. Any PE may change the table meanwhile. */
  *localEntries(): Generator<[key: string, value: number], void> {
    const { myPe } = this.#shmem;
    const entries = this.#entries;
    for (let bucket = 0; bucket < this.#bucketsPerPe; bucket++) {
      this.#lifetime.check();
      const chain: [string, number][] = [];
      const head = this.#buckets.take(bucket, myPe);
      for (let entry = head; entry !== NO_ENTRY; entry = entries.next) {
        entries.load(entry, this.maxKeyLength);
        chain.push([entries.key, entries.value]);
      }
      this.#buckets.release(bucket, head, myPe);
      yield* chain;
    }
  }

  /** Collective. Returns the table's memory to the heap. */
  free(): void {
    this.#lifetime.end();
  }

  #hash(key: string): number {
    this.#lifetime.check();
    if (typeof key === 'string' && key.length <= this.maxKeyLength) return hashOf(key);
    throw badKey(key, this.maxKeyLength);
  }

  /** Takes the bucket of `key`, and returns its entry, loaded, or NO_ENTRY. */
  #open(key: string): number {
    const hash = this.#hash(key);
    const { nPes } = this.#shmem;
    this.#pe = hash % nPes;
    this.#bucket = ((hash / nPes) | 0) % this.#bucketsPerPe;
    this.#head = this.#buckets.take(this.#bucket, this.#pe);
    this.#previous = NO_ENTRY;
    for (let entry = this.#head; entry !== NO_ENTRY; entry = this.#entries.next) {
      this.#entries.load(entry, key.length);
      if (this.#entries.hasKey(key)) return entry;
      this.#previous = entry;
    }
    return NO_ENTRY;
  }

  #close(): void {
    this.#buckets.release(this.#bucket, this.#head, this.#pe);
  }

  /** Updates `entry`, or links in a new one, and closes the bucket. */
  #write(entry: number, key: string, value: number): void {
    if (entry !== NO_ENTRY) {
      this.#entries.storeValue(entry, value);
    } else {
      const fresh = this.#entries.allocate(this.#pe);
      if (fresh === NO_ENTRY) {
        this.#close();
        throw tableFull(key, this.capacity);
      }
      this.#entries.store(fresh, key, value, this.#head);
      this.#head = fresh;
    }
    this.#shmem.quiet();
    this.#close();
  }
}

function checkNumber(value: unknown): void {
  if (typeof value === 'number') return;
  throw new PgasError('TYPE_MISMATCH', `a GlobalHashTable holds numbers, not ${show(value)}`);
}

function badKey(key: unknown, maxKeyLength: number): PgasError {
  return typeof key === 'string'
    ? new PgasError(
        'BAD_ARGUMENT',
        `the key that starts ${show(key.slice(0, 20))} has length ${key.length}, but maxKeyLength is ${maxKeyLength}`,
      )
    : new PgasError('TYPE_MISMATCH', `a key must be a string, not ${show(key)}`);
}

function tableFull(key: string, capacity: number): PgasError {
  return new PgasError(
    'TABLE_FULL',
    `no room for ${show(key)}: the table holds ${capacity} keys; raise its capacity`,
  );
}
