// Whether two runs of a program returned the same, allowing for what stealing may rightly change:
// which PE did which part of the work, and the order in which fractions were added.

import { inspect } from 'node:util';
import type { Difference } from './results.js';

const TOLERANCE = 1e-9;
const FLOAT32_TOLERANCE = 1e-4;
/** An object with more fields, or one that lies deeper, is compared as a whole. */
const MOST_FIELDS = 32;
const MOST_LEVELS = 3;
const MOST_SHOWN = 60;

type Fields = Record<string, unknown>;

const isList = (value: unknown): value is ArrayLike<unknown> =>
  Array.isArray(value) || (ArrayBuffer.isView(value) && 'length' in value);

const isRecord = (value: unknown): value is Fields =>
  typeof value === 'object' && value !== null && Object.getPrototypeOf(value) === Object.prototype;

const toleranceOf = (value: unknown): number =>
  value instanceof Float32Array ? FLOAT32_TOLERANCE : TOLERANCE;

/** The whole value, with the entries of maps and sets in a fixed order. */
const spelt = (value: unknown): string =>
  inspect(value, {
    depth: null,
    maxArrayLength: null,
    maxStringLength: null,
    sorted: true,
    breakLength: Infinity,
  });

function sorted(values: unknown[]): unknown[] {
  if (values.every((value) => typeof value === 'number'))
    return [...Float64Array.from(values).sort()];
  return values
    .map((value) => ({ value, key: spelt(value) }))
    .sort((a, b) => Number(a.key > b.key) - Number(a.key < b.key))
    .map(({ value }) => value);
}

/** `open` has the objects of `a` that are being compared, in case one contains itself. */
function isSame(a: unknown, b: unknown, tolerance = TOLERANCE, open = new Set<unknown>()): boolean {
  if (a === b || Object.is(a, b) || open.has(a)) return true;
  if (typeof a === 'number' && typeof b === 'number') {
    if (Number.isSafeInteger(a) && Number.isSafeInteger(b)) return false;
    return Math.abs(a - b) <= tolerance * Math.min(Math.abs(a), Math.abs(b));
  }
  if (typeof a !== 'object' || typeof b !== 'object') return false;
  const same = (x: unknown, y: unknown): boolean => isSame(x, y, toleranceOf(a), open);
  open.add(a);
  try {
    if (isList(a) && isList(b))
      return a.length === b.length && Array.prototype.every.call(a, (x, i) => same(x, b[i]));
    if (isRecord(a) && isRecord(b)) return keysOf([a, b]).every((key) => same(a[key], b[key]));
    if (a instanceof Map && b instanceof Map) return same(sorted([...a]), sorted([...b]));
    return spelt(a) === spelt(b);
  } finally {
    open.delete(a);
  }
}

function keysOf(records: Fields[]): string[] {
  return [...new Set(records.flatMap((record) => Object.keys(record)))];
}

/** The sum of numbers, or of lists of numbers element by element. Otherwise undefined. */
function totalOf(values: unknown[]): unknown {
  if (values.every((value) => typeof value === 'number')) return values.reduce((a, b) => a + b, 0);
  if (values.every((value) => typeof value === 'bigint')) return values.reduce((a, b) => a + b, 0n);
  if (!values.every(isList) || values.some(({ length }) => length !== values[0].length)) return;
  const totals = Array.from(values[0], (_, i) => {
    const column = values.map((list) => list[i]);
    return column.some(isList) ? undefined : totalOf(column);
  });
  return totals.includes(undefined) ? undefined : totals;
}

/** Whether the PEs returned shares of something, and not one answer. */
const areShares = (values: unknown[]): boolean => values.some((value) => !isSame(value, values[0]));

/** Each has one value for every PE that returned any. */
function agree(a: unknown[], b: unknown[]): boolean {
  if (isSame(a, b)) return true;
  if (!areShares(a) && !areShares(b)) return false;
  const tolerance = toleranceOf(a[0]);
  const total = totalOf(a);
  if (total !== undefined && isSame(total, totalOf(b), tolerance)) return true;
  const items = (values: unknown[]): unknown[] =>
    sorted(
      values.flatMap((value) =>
        isList(value) || value instanceof Set ? Array.from(value as ArrayLike<unknown>) : [value],
      ),
    );
  return isSame(items(a), items(b), tolerance);
}

function abridged(values: unknown[]): string {
  const options = { breakLength: Infinity, compact: true, maxArrayLength: MOST_SHOWN };
  const text = inspect(areShares(values) ? values : values[0], options);
  return text.length > MOST_SHOWN ? `${text.slice(0, MOST_SHOWN)}…` : text;
}

/** `actual` and `expected` are by rank. Each field of an object is judged by itself. */
export function differencesOf(
  actual: unknown[],
  expected: unknown[],
  path = 'result',
  level = 0,
): Difference[] {
  const [a, b] = [actual, expected].map((values) => values.filter((value) => value !== undefined));
  if (level < MOST_LEVELS && a.every(isRecord) && b.every(isRecord)) {
    const keys = keysOf([...a, ...b]);
    const column = (records: Fields[], key: string): unknown[] => records.map((own) => own[key]);
    if (keys.length <= MOST_FIELDS)
      return keys.flatMap((key) =>
        differencesOf(column(a, key), column(b, key), `${path}.${key}`, level + 1),
      );
  }
  return agree(a, b) ? [] : [{ path, actual: abridged(a), expected: abridged(b) }];
}
