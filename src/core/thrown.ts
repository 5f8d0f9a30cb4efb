// Carries whatever was thrown to another thread or process. Packing never throws: what cannot make
// the trip is replaced by a description.

import { parse, stringify } from 'devalue';
import { messageOf, show } from '../errors.js';
import { isCloneable, pack, type Packed, unpack } from './values.js';

/** Survives a structured clone. It can be unpacked once. */
export type PackedThrown = Packed;

export function packThrown(thrown: unknown): PackedThrown {
  try {
    return pack(thrown, { survives: isCloneable });
  } catch {
    // A proxy can throw at any touch.
    return pack(new Error(messageOf(thrown)));
  }
}

export function unpackThrown(record: PackedThrown): unknown {
  return unpack(record);
}

const HAVE_TEXT = /^(Array|ArrayBuffer|BigInt|Boolean|Date|Number|RegExp|String)$/;

export function thrownToText(thrown: unknown): string {
  const survives = (value: object): boolean => HAVE_TEXT.test(show(value));
  try {
    return stringify(pack(thrown, { survives }));
  } catch {
    return stringify(pack(new Error(messageOf(thrown))));
  }
}

export function thrownFromText(text: string): unknown {
  return unpack(parse(text) as Packed);
}
