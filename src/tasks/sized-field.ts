// The fields of no fixed size: 'string', 'bytes' and 'value'. A short one lies in the slot. A long one
// lies in a local block of the PE that wrote it, and whoever reads it drops it afterwards.

import { Placement } from '../../assembly/abi.js';
import { isThenable } from '../checks.js';
import type { Block } from '../core/blocks.js';
import type { Pe } from '../core/pe.js';
import { decodeText, encodeText } from '../core/values/memory.js';
import { getArray } from '../shmem/transfer.js';
import type { Field } from './field.js';
import { valueFromBytes, valueToBytes } from '../shmem/storage.js';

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

/** What sets one of these types apart from the others. */
interface SizedType<Value> extends Pick<Field<Value>, 'wanted' | 'accepts' | 'stored'> {
  toBytes: (value: Value) => Uint8Array;
  fromBytes: (bytes: Uint8Array) => unknown;
}

export const STRING_TYPE: SizedType<string> = {
  wanted: 'a string',
  accepts: (value) => typeof value === 'string',
  stored: (value) => value,
  toBytes: encodeText,
  fromBytes: decodeText,
};

export const bytesType = (pe: Pe): SizedType<Uint8Array> => ({
  wanted: 'a Uint8Array',
  accepts: (value) => isBytes(pe, value),
  stored: (value: Uint8Array) => new Uint8Array(value),
  toBytes: (value) => value,
  fromBytes: (bytes) => bytes,
});

export function valueType(pe: Pe, used: Set<Block>): SizedType<unknown> {
  const toBytes = (value: unknown): Uint8Array => valueToBytes(pe, "a task's value", value, used);
  const fromBytes = (bytes: Uint8Array): unknown => valueFromBytes(pe, bytes);
  return {
    wanted: 'a value that can be copied',
    // Its parts are checked when it is encoded, which a fork that stays on its PE never is.
    accepts: (value) =>
      typeof value === 'object'
        ? !isThenable(value)
        : typeof value !== 'function' && typeof value !== 'symbol',
    // The simulator always copies, so that it shows up a program that relies on sharing an object.
    stored: pe.isSimulated ? (value) => fromBytes(toBytes(value)) : (value) => value,
    toBytes,
    fromBytes,
  };
}

export function sizedField<Value>(
  pe: Pe,
  { toBytes, fromBytes, ...checks }: SizedType<Value>,
): Omit<Field<Value>, 'name'> {
  const { core, rank, segment, views } = pe;
  const blockOf = (at: number): [address: number, owner: number] => [
    segment + views.data.getUint32(at + OFFSET, true),
    views.data.getInt32(at + OWNER, true),
  ];
  return {
    ...checks,
    bytes: CONTENTS + INLINE_BYTES,
    prepare(value): Prepared {
      const bytes = toBytes(value);
      const { length } = bytes;
      if (length <= INLINE_BYTES) return { length, contents: new Uint8Array(bytes) };
      const address = core.localAllocate(length, false, Placement.HeapOrArena) >>> 0;
      views.bytes.set(bytes, address - segment);
      return { length, contents: address };
    },
    discard({ contents }: Prepared) {
      if (typeof contents === 'number') core.localRelease(contents, rank);
    },
    write(at, { length, contents }: Prepared) {
      views.data.setUint32(at, length, true);
      if (typeof contents !== 'number') return views.bytes.set(contents, at + CONTENTS);
      views.data.setInt32(at + OWNER, rank, true);
      views.data.setUint32(at + OFFSET, contents - segment, true);
    },
    read(at) {
      const length = views.data.getUint32(at, true);
      if (length <= INLINE_BYTES)
        return fromBytes(views.bytes.slice(at + CONTENTS, at + CONTENTS + length));
      const bytes = new Uint8Array(length);
      getArray(pe, bytes, ...blockOf(at));
      return fromBytes(bytes);
    },
    drop(at) {
      if (views.data.getUint32(at, true) > INLINE_BYTES) core.localRelease(...blockOf(at));
    },
  };
}

export function isBytes(pe: Pe, value: unknown): value is Uint8Array {
  if (value instanceof Uint8Array) pe.registry.checkLive(value);
  return value instanceof Uint8Array;
}
