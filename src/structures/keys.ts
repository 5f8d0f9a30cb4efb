// The kinds of key that a hash table takes. The table itself knows only text: an integer is stored as
// the four code units of its low 64 bits, and a fifth, 0, if it is negative.

import { PgasError, show } from '../errors.js';

export interface Keys<Key> {
  /** The longest text that lies in its entry. */
  readonly inlineLength: number;
  /** Throws unless `key` is of this kind. */
  encode(key: unknown): string;
  decode(text: string): Key;
}

/** Where strings have no limit, the longest that lies in its entry. */
const INLINE_LENGTH = 32;

export function stringKeys(maxKeyLength: number): Keys<string> {
  return {
    inlineLength: maxKeyLength === Infinity ? INLINE_LENGTH : maxKeyLength,
    encode(key) {
      if (typeof key === 'string' && key.length <= maxKeyLength) return key;
      throw badString(key, maxKeyLength);
    },
    decode: (text) => text,
  };
}

export const integerKeys: Keys<number | bigint> = {
  inlineLength: 5,
  encode(key) {
    if (typeof key === 'number' && Number.isSafeInteger(key)) {
      return textOf(key | 0, highWord(key), true);
    }
    if (typeof key !== 'bigint' || key < -(2n ** 63n) || key >= 2n ** 64n) throw badInteger(key);
    return textOf(Number(key & 0xffffffffn) | 0, Number(key >> 32n) | 0, key < 0n);
  },
  decode(text) {
    const low = text.charCodeAt(0) + text.charCodeAt(1) * 2 ** 16;
    const high = text.charCodeAt(2) + text.charCodeAt(3) * 2 ** 16 - (text.length - 4) * 2 ** 32;
    const key = high * 2 ** 32 + low;
    return Number.isSafeInteger(key) ? key : (BigInt(high) << 32n) + BigInt(low);
  },
};

export const highWord = (key: number): number => Math.floor(key / 2 ** 32) | 0;

/** The text of the integer with these two 32-bit words. */
export function textOf(low: number, high: number, signed: boolean): string {
  const text = String.fromCharCode(low, low >>> 16, high, high >>> 16);
  return signed && high < 0 ? `${text}\0` : text;
}

export function badInteger(key: unknown, name = 'a key'): PgasError {
  return new PgasError(
    typeof key === 'number' || typeof key === 'bigint' ? 'BAD_ARGUMENT' : 'TYPE_MISMATCH',
    `${name} must be a safe integer, or a bigint from -(2 ** 63) to 2 ** 64 - 1, not ${show(key)}`,
  );
}

function badString(key: unknown, maxKeyLength: number): PgasError {
  return typeof key === 'string'
    ? new PgasError(
        'BAD_ARGUMENT',
        `the key that starts ${show(key.slice(0, 20))} has length ${key.length}, but maxKeyLength is ${maxKeyLength}`,
      )
    : new PgasError('TYPE_MISMATCH', `a key must be a string, not ${show(key)}`);
}
