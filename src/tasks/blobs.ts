// Strings and bytes of any length. A short one lies in the slot. A long one lies in a local block of
// the PE that wrote it, and whoever reads it drops it afterwards.

import type { Pe } from '../core/pe.js';
import { getArray } from '../shmem/transfer.js';
import type { Field } from './field.js';

// A slot has the length, and then either the bytes, or their PE and their offset there.
const CONTENTS = 4;
const OWNER = 4;
const OFFSET = 8;
const INLINE_BYTES = 24;

/** The bytes themselves if they are short, and otherwise their address. */
interface Prepared {
  length: number;
  contents: Uint8Array | number;
}

export function bytesField(pe: Pe, view: DataView): Field<Uint8Array> {
  const { core, rank, segment } = pe;
  const memory = new Uint8Array(pe.buffer, segment, pe.plan.segmentBytes);
  const blockOf = (at: number): [address: number, owner: number] => [
    segment + view.getUint32(at + OFFSET, true),
    view.getInt32(at + OWNER, true),
  ];
  return {
    name: 'bytes',
    bytes: CONTENTS + INLINE_BYTES,
    wanted: 'a Uint8Array',
    accepts: (value) => isBytes(pe, value),
    prepare(value): Prepared {
      const { length } = value;
      if (length <= INLINE_BYTES) return { length, contents: new Uint8Array(value) };
      const address = core.localAllocate(length, false, false) >>> 0;
      memory.set(value, address - segment);
      return { length, contents: address };
    },
    discard({ contents }: Prepared) {
      if (typeof contents === 'number') core.localRelease(contents, rank);
    },
    write(at, { length, contents }: Prepared) {
      view.setUint32(at, length, true);
      if (typeof contents !== 'number') return memory.set(contents, at + CONTENTS);
      view.setInt32(at + OWNER, rank, true);
      view.setUint32(at + OFFSET, contents - segment, true);
    },
    read(at) {
      const length = view.getUint32(at, true);
      if (length <= INLINE_BYTES) return memory.slice(at + CONTENTS, at + CONTENTS + length);
      const bytes = new Uint8Array(length);
      getArray(pe, bytes, ...blockOf(at));
      return bytes;
    },
    stored: (value: Uint8Array) => new Uint8Array(value),
    drop(at) {
      if (view.getUint32(at, true) > INLINE_BYTES) core.localRelease(...blockOf(at));
    },
  };
}

export function isBytes(pe: Pe, value: unknown): value is Uint8Array {
  if (value instanceof Uint8Array) pe.registry.checkLive(value);
  return value instanceof Uint8Array;
}

/** UTF-8 never has this byte. It starts the JSON of a string that UTF-8 cannot hold. */
const ESCAPED = 0xff;
const LONE_SURROGATE = /\p{Surrogate}/u;
const encoder = new TextEncoder();
const decoder = new TextDecoder('utf-8', { ignoreBOM: true });

export function encodeText(text: string): Uint8Array {
  if (!LONE_SURROGATE.test(text)) return encoder.encode(text);
  return encoder.encode(` ${JSON.stringify(text)}`).fill(ESCAPED, 0, 1);
}

export function decodeText(bytes: Uint8Array): string {
  return bytes[0] === ESCAPED
    ? (JSON.parse(decoder.decode(bytes.subarray(1))) as string)
    : decoder.decode(bytes);
}

export function stringField(pe: Pe, view: DataView): Field<string> {
  const bytes = bytesField(pe, view);
  return {
    ...bytes,
    name: 'string',
    wanted: 'a string',
    accepts: (value) => typeof value === 'string',
    prepare: (value) => bytes.prepare?.(encodeText(value)),
    stored: (value) => value,
    read: (at) => decodeText(bytes.read(at) as Uint8Array),
  };
}
