// The global hash table's types, documentation and checks. buckets.ts and batches.ts do the work.

import { checkBoolean, checkInteger, checkKeys } from '../checks.js';
import { PgasError, show } from '../errors.js';
import { peOf } from '../core/pe.js';
import type { Shmem } from '../shmem/shmem.js';
import { Batches } from './batches.js';
import { Buckets } from './buckets.js';
import { hashOf } from '../core/hash.js';
import { checkSameCall, Lifetime } from './lifetime.js';

/**
 * The size of a `GlobalHashTable`.
 *
 * @example
 * const options: HashTableOptions = { capacity: 100_000, grow: true };
 */
export interface HashTableOptions {
  /** How many keys the table holds, over all PEs. If it grows, how many it starts with room for. */
  capacity: number;
  /** Whether it takes more keys than `capacity`, for as long as memory lasts. Default: false. */
  grow?: boolean;
  /** A limit on the `length` of a key, up to 4,096, which sizes the entries. By default there is none. */
  maxKeyLength?: number;
}

const MAX_CAPACITY = 2 ** 30;
const MAX_KEY_LENGTH = 4096;
/** Where keys have no limit, the longest that lies in its entry. */
const INLINE_LENGTH = 32;

/**
 * A map from strings to numbers that every PE can use at once. Creating one is collective. Each
 * operation on a key is atomic, and complete when it returns.
 *
 * @example
 * const counts = new GlobalHashTable(shmem, { capacity: 10_000, grow: true });
 * counts.addAll(myWords.map((word) => [word, 1]));
 * shmem.barrierAll();
 * console.log(counts.get('the'));
 */
export class GlobalHashTable {
  readonly capacity: number;
  /** Infinity if there is no limit. */
  readonly maxKeyLength: number;
  readonly #shmem: Shmem;
  readonly #lifetime = new Lifetime('GlobalHashTable');
  readonly #buckets: Buckets;
  /** Undefined if all PEs share a memory: with no round trips to save, one key at a time is faster. */
  readonly #batches: Batches | undefined;

  constructor(shmem: Shmem, options: HashTableOptions) {
    peOf(shmem); // Refuses anything but a shmem.
    checkKeys('GlobalHashTable', options, ['capacity', 'grow', 'maxKeyLength']);
    const { capacity, grow = false, maxKeyLength = Infinity } = options;
    this.capacity = checkInteger('capacity', capacity, 1, MAX_CAPACITY, 'BAD_OPTION');
    this.maxKeyLength = maxKeyLength;
    const inlineLength =
      maxKeyLength === Infinity
        ? INLINE_LENGTH
        : checkInteger('maxKeyLength', maxKeyLength, 1, MAX_KEY_LENGTH, 'BAD_OPTION');
    checkBoolean('grow', grow);
    const call = { capacity, grow, maxKeyLength: inlineLength };
    checkSameCall(shmem, `new GlobalHashTable(${JSON.stringify(call)})`);

    this.#shmem = shmem;
    this.#buckets = new Buckets(shmem, capacity, inlineLength, grow, this.#lifetime);
    this.#batches = shmem.shared.nPes < shmem.nPes ? new Batches(shmem, this.#buckets) : undefined;
  }

  /** The value of `key`, or undefined if it is absent. */
  get(key: string): number | undefined {
    return this.#buckets.get(this.#checkKey(key));
  }

  has(key: string): boolean {
    return this.get(key) !== undefined;
  }

  /** Throws `TABLE_FULL` if `key` is new, and the table has `capacity` keys and does not grow. */
  set(key: string, value: number): void {
    checkNumber(value);
    this.#buckets.set(this.#checkKey(key), value);
  }

  /** Adds to the value of `key`, which counts as 0 if absent, and returns the sum. */
  add(key: string, amount: number): number {
    checkNumber(amount);
    return this.#buckets.add(this.#checkKey(key), amount);
  }

  /** Removes `key`, and makes its room free for any other. True if it was there. */
  delete(key: string): boolean {
    return this.#buckets.delete(this.#checkKey(key));
  }

  /** `get` for each key. Over a network, a thousand keys take a few round trips. */
  getAll(keys: Iterable<string>): (number | undefined)[] {
    this.#lifetime.check();
    const list = Array.from(checkIterable('getAll', 'keys', keys), (key) => this.#checkKey(key));
    const values = this.#batches?.getAll(new Set(list)) ?? this.#buckets;
    return list.map((key) => values.get(key));
  }

  /**
   * `add` for each pair, once the amounts of equal keys have been summed. Over a network, a thousand
   * keys take a few round trips. If the table runs out of room, some keys may have been added to.
   */
  addAll(pairs: Iterable<readonly [key: string, amount: number]>): void {
    this.#lifetime.check();
    const amounts = new Map<string, number>();
    for (const pair of checkIterable('addAll', '[key, amount] pairs', pairs)) {
      checkPair(pair);
      const sum = amounts.get(this.#checkKey(pair[0]));
      amounts.set(pair[0], sum === undefined ? pair[1] : sum + pair[1]);
    }
    if (this.#batches) this.#batches.addAll(amounts);
    else for (const [key, amount] of amounts) this.#buckets.add(key, amount);
  }

  /** The PE whose `localEntries` lists `key` when it is present. */
  owner(key: string): number {
    return this.#buckets.ownerOf(hashOf(this.#checkKey(key)));
  }

  /** The keys that this PE owns, with their values. Any PE may change the table meanwhile. */
  localEntries(): Generator<[key: string, value: number], void> {
    return this.#entriesOf(this.#shmem.myPe);
  }

  /** All keys, with their values. It is not collective, and any PE may change the table meanwhile. */
  *entries(): Generator<[key: string, value: number], void> {
    for (let pe = 0; pe < this.#shmem.nPes; pe++) yield* this.#entriesOf(pe);
  }

  /** Collective. Returns the table's memory to the heap. */
  free(): void {
    this.#lifetime.end();
  }

  *#entriesOf(pe: number): Generator<[string, number], void> {
    this.#lifetime.check();
    for (const pairs of (this.#batches ?? this.#buckets).list(pe)) {
      yield* pairs;
      this.#lifetime.check();
    }
  }

  #checkKey(key: string): string {
    this.#lifetime.check();
    if (typeof key === 'string' && key.length <= this.maxKeyLength) return key;
    throw badKey(key, this.maxKeyLength);
  }
}

function checkNumber(value: unknown): void {
  if (typeof value === 'number') return;
  throw new PgasError('TYPE_MISMATCH', `a GlobalHashTable holds numbers, not ${show(value)}`);
}

function checkPair(pair: unknown): void {
  if (Array.isArray(pair)) return checkNumber(pair[1]);
  throw new PgasError('TYPE_MISMATCH', `addAll takes [key, amount] pairs, not ${show(pair)}`);
}

/** It refuses a string, which would be taken as its characters. */
function checkIterable<T>(call: string, what: string, items: Iterable<T>): Iterable<T> {
  if (typeof items === 'object' && typeof items?.[Symbol.iterator] === 'function') return items;
  throw new PgasError(
    'TYPE_MISMATCH',
    `${call} takes an array or other iterable of ${what}, not ${show(items)}`,
  );
}

function badKey(key: unknown, maxKeyLength: number): PgasError {
  return typeof key === 'string'
    ? new PgasError(
        'BAD_ARGUMENT',
        `the key that starts ${show(key.slice(0, 20))} has length ${key.length}, but maxKeyLength is ${maxKeyLength}`,
      )
    : new PgasError('TYPE_MISMATCH', `a key must be a string, not ${show(key)}`);
}
