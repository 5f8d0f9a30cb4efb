// The global hash table's types, documentation and checks. buckets.ts and batches.ts do the work.

import { checkBoolean, checkInteger, checkKeys, choose } from '../checks.js';
import { checkLength, isBigInt, type TypedArray, typeOfArray } from '../core/elements.js';
import { PgasError, show } from '../errors.js';
import { peOf } from '../core/pe.js';
import type { Plan } from '../core/plan.js';
import type { Shmem } from '../shmem/shmem.js';
import { Batches } from './batches.js';
import { Buckets } from './buckets.js';
import { hashOf } from '../core/hash.js';
import { IntegerBatches } from './integer-batches.js';
import { integerKeys, type Keys, stringKeys } from './keys.js';
import { checkSameCall, Lifetime } from './lifetime.js';

/**
 * The keys and the size of a `GlobalHashTable`.
 *
 * @example
 * const options: HashTableOptions = { capacity: 100_000, grow: true };
 */
export interface HashTableOptions<Kind extends 'string' | 'integer' = 'string'> {
  /** Default: 'string'. Integer keys are safe integers or 64-bit bigints, and need no `capacity`. */
  keys?: Kind;
  /** How many keys the table holds, over all PEs. If it grows, how many it starts with room for. */
  capacity: number;
  /** Whether it takes more keys than `capacity`, for as long as memory lasts. Default: false. */
  grow?: boolean;
  /** A limit on the `length` of a key, up to 4,096, which sizes the entries. By default there is none. */
  maxKeyLength?: number;
}

const MAX_CAPACITY = 2 ** 30;
const MAX_KEY_LENGTH = 4096;

/** Strings unless the kind is known to be integers. */
type Key<Kind> = [Kind] extends ['integer'] ? number | bigint : string;

/**
 * A map from strings or integers to numbers that every PE can use at once. Creating one is collective. Each
 * operation on a key is atomic, and complete when it returns.
 *
 * @example
 * const counts = new GlobalHashTable(shmem, { capacity: 10_000, grow: true });
 * counts.addAll(myWords.map((word) => [word, 1]));
 * shmem.barrierAll();
 * console.log(counts.get('the'));
 */
export class GlobalHashTable<Kind extends 'string' | 'integer' = 'string'> {
  readonly capacity: number;
  /** Infinity if there is no limit. */
  readonly maxKeyLength: number;
  readonly #shmem: Shmem;
  readonly #lifetime = new Lifetime('GlobalHashTable');
  readonly #keys: Keys<unknown>;
  readonly #buckets: Buckets;
  /** Undefined if all PEs share a memory: with no round trips to save, one key at a time is faster. */
  readonly #batches: Batches | undefined;
  /** Undefined if the keys are strings. */
  readonly #integers: IntegerBatches | undefined;

  constructor(
    shmem: Shmem,
    options: HashTableOptions<Kind> | (Partial<HashTableOptions<Kind>> & { keys: 'integer' }),
  ) {
    const pe = peOf(shmem);
    checkKeys('GlobalHashTable', options, ['capacity', 'grow', 'keys', 'maxKeyLength']);
    const { keys = 'string', maxKeyLength = Infinity } = options;
    const isInteger = choose('keys', keys, { string: false, integer: true }, 'BAD_OPTION');
    const isUnsized = isInteger && options.capacity === undefined && options.grow !== false;
    const { capacity = isUnsized ? defaultCapacity(pe.plan) : undefined, grow = isUnsized } =
      options;
    this.capacity = checkInteger('capacity', capacity, 1, MAX_CAPACITY, 'BAD_OPTION');
    this.maxKeyLength = maxKeyLength;
    if (maxKeyLength !== Infinity) {
      if (isInteger) throw new PgasError('BAD_OPTION', 'maxKeyLength is only for string keys');
      checkInteger('maxKeyLength', maxKeyLength, 1, MAX_KEY_LENGTH, 'BAD_OPTION');
    }
    checkBoolean('grow', grow);
    this.#keys = isInteger ? integerKeys : stringKeys(maxKeyLength);
    const kind = isInteger ? { keys } : { maxKeyLength: this.#keys.inlineLength };
    checkSameCall(shmem, `new GlobalHashTable(${JSON.stringify({ capacity, grow, ...kind })})`);

    this.#shmem = shmem;
    this.#buckets = new Buckets(shmem, this.capacity, this.#keys, grow, this.#lifetime);
    this.#batches = shmem.shared.nPes < shmem.nPes ? new Batches(shmem, this.#buckets) : undefined;
    this.#integers = isInteger ? new IntegerBatches(pe, this.#buckets, this.#batches) : undefined;
  }

  /** The value of `key`, or undefined if it is absent. */
  get(key: Key<Kind>): number | undefined {
    return this.#buckets.get(this.#encode(key));
  }

  has(key: Key<Kind>): boolean {
    return this.get(key) !== undefined;
  }

  /** Throws `TABLE_FULL` if `key` is new, and the table has `capacity` keys and does not grow. */
  set(key: Key<Kind>, value: number): void {
    checkNumber(value);
    this.#buckets.set(this.#encode(key), value);
  }

  /** Adds to the value of `key`, which counts as 0 if absent, and returns the sum. */
  add(key: Key<Kind>, amount: number): number {
    checkNumber(amount);
    return this.#buckets.add(this.#encode(key), amount);
  }

  /** Removes `key`, and makes its room free for any other. True if it was there. */
  delete(key: Key<Kind>): boolean {
    return this.#buckets.delete(this.#encode(key));
  }

  /** `get` for each key. Over a network, a thousand keys take a few round trips. */
  getAll(keys: Iterable<Key<Kind>>): (number | undefined)[] {
    this.#lifetime.check();
    if (this.#integers && !this.#batches && isTypedArray(keys)) return this.#integers.getAll(keys);
    const list = this.#encodeAll('getAll', keys);
    const values = this.#batches?.getAll(new Set(list)) ?? this.#buckets;
    return list.map((key) => values.get(key));
  }

  /** For integer keys: adds `amounts[i]`, or the one amount, to `keys[i]`. Typed arrays are fastest. */
  addAll(
    keys: Kind extends 'integer' ? Iterable<number | bigint> : never,
    amounts: ArrayLike<number> | number,
  ): void;
  /**
   * `add` for each pair, once the amounts of equal keys have been summed. Over a network, a thousand
   * keys take a few round trips, or more if they almost fill the table. If the table runs out of room,
   * some keys may have been added to.
   */
  addAll(pairs: Iterable<readonly [key: Key<Kind>, amount: number]>): void;
  addAll(items: Iterable<unknown>, amounts?: ArrayLike<number> | number): void {
    this.#lifetime.check();
    const sums = new Map<string, number>();
    const add = (key: string, amount: number): unknown =>
      sums.set(key, (sums.get(key) ?? -0) + amount);
    if (!this.#integers || amounts === undefined) {
      for (const pair of checkIterable('addAll', '[key, amount] pairs', items)) {
        checkPair(pair);
        add(this.#keys.encode(pair[0]), pair[1]);
      }
    } else if (isTypedArray(items)) {
      return this.#integers.addAll(items, checkAmounts(amounts, items.length));
    } else {
      const keys = this.#encodeAll('addAll', items);
      const each = checkAmounts(amounts, keys.length);
      keys.forEach((key, i) => add(key, typeof each === 'number' ? each : Number(each[i])));
    }
    if (this.#batches) this.#batches.addAll(sums);
    else for (const [key, sum] of sums) this.#buckets.add(key, sum);
  }

  /** The PE whose `localEntries` lists `key` when it is present. */
  owner(key: Key<Kind>): number {
    return this.#buckets.ownerOf(hashOf(this.#encode(key)));
  }

  /** The keys that this PE owns, with their values. Any PE may change the table meanwhile. */
  localEntries(): Generator<[key: Key<Kind>, value: number], void> {
    return this.#entriesOf(this.#shmem.myPe);
  }

  /** All keys, with their values. It is not collective, and any PE may change the table meanwhile. */
  *entries(): Generator<[key: Key<Kind>, value: number], void> {
    for (let pe = 0; pe < this.#shmem.nPes; pe++) yield* this.#entriesOf(pe);
  }

  /** Collective. Returns the table's memory to the heap. */
  free(): void {
    this.#lifetime.end();
  }

  *#entriesOf(pe: number): Generator<[Key<Kind>, number], void> {
    this.#lifetime.check();
    for (const pairs of (this.#batches ?? this.#buckets).list(pe)) {
      for (const [key, value] of pairs) yield [this.#keys.decode(key) as Key<Kind>, value];
      this.#lifetime.check();
    }
  }

  #encode(key: unknown): string {
    this.#lifetime.check();
    return this.#keys.encode(key);
  }

  #encodeAll(call: string, keys: Iterable<unknown>): string[] {
    if (this.#integers && isTypedArray(keys)) return IntegerBatches.texts(keys);
    return Array.from(checkIterable(call, 'keys', keys), (key) => this.#keys.encode(key));
  }
}

/** Buckets are never added, so a table starts with many. This takes under 5% of a heap. */
const defaultCapacity = ({ pes, heapBytes }: Plan): number =>
  pes * Math.min(2 ** 15, Math.ceil(heapBytes / 1024));

const isTypedArray = (value: unknown): value is TypedArray => ArrayBuffer.isView(value);

function checkAmounts(amounts: unknown, length: number): TypedArray | number {
  if (typeof amounts === 'number') return amounts;
  if (!Array.isArray(amounts) && (!isTypedArray(amounts) || isBigInt(typeOfArray(amounts)))) {
    throw new PgasError(
      'TYPE_MISMATCH',
      `amounts must be a number or an array of numbers, not ${show(amounts)}`,
    );
  }
  checkLength('amounts', amounts.length, length);
  if (!Array.isArray(amounts)) return amounts;
  for (const amount of amounts) checkNumber(amount);
  return new Float64Array(amounts);
}

function checkNumber(value: unknown): void {
  if (typeof value === 'number') return;
  throw new PgasError('TYPE_MISMATCH', `a GlobalHashTable holds numbers, not ${show(value)}`);
}

function checkPair(pair: unknown): asserts pair is [unknown, number] {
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
