// Arrays and references as values of tasks.

import type { Block } from '../core/blocks.js';
import { type ArrayType, type TypedArray, typeOfConstructor } from '../core/elements.js';
import type { Pe } from '../core/pe.js';
import { Ref, TARGET, targetOf } from '../shmem/ref.js';
import type { Field } from './field.js';

// Both start with an offset in the segment, and a length.
const LENGTH = 4;
const OWNER = 8;
const IS_WHOLE = 10;
/** Zero for a symmetric block. */
const KEY = 12;
const BLOCK = 16;

/** It names the same part of a symmetric array on every PE, so a task gets the copy where it runs. */
export function arrayField(
  pe: Pe,
  view: DataView,
  Type: ArrayType,
  used: Set<Block>,
): Field<TypedArray> {
  const type = typeOfConstructor(Type);
  return {
    name: Type.name,
    bytes: LENGTH + 4,
    wanted: `a symmetric ${Type.name}`,
    accepts: (value) => ArrayBuffer.isView(value) && pe.registry.find(value).type === type,
    write(at, value: TypedArray) {
      used.add(pe.registry.find(value).block);
      view.setUint32(at, value.byteOffset - pe.segment, true);
      view.setUint32(at + LENGTH, value.length, true);
    },
    read: (at) =>
      pe.registry.viewAt(
        type,
        pe.segment + view.getUint32(at, true),
        view.getUint32(at + LENGTH, true),
      ),
  };
}

export function refField(pe: Pe, view: DataView, Type: ArrayType, used: Set<Block>): Field<Ref> {
  const type = typeOfConstructor(Type);
  return {
    name: `ref ${Type.name}`,
    bytes: BLOCK + 4,
    wanted: `a reference to a ${Type.name}, from allocLocal or ref`,
    accepts(value) {
      const target = targetOf(value);
      // A symmetric block travels as an address alone, so this is the last chance to see that it is stale.
      if (target && 'live' in target.block && !target.block.live) value.view();
      return target?.type === type;
    },
    write(at, value: Ref) {
      const { address, length, pe: owner, block, whole } = value[TARGET];
      if ('live' in block) used.add(block);
      view.setUint32(at, address - pe.segment, true);
      view.setUint32(at + LENGTH, length, true);
      view.setUint16(at + OWNER, owner, true);
      view.setUint8(at + IS_WHOLE, Number(whole));
      view.setInt32(at + KEY, 'key' in block ? block.key : 0, true);
      view.setUint32(at + BLOCK, block.start - pe.segment, true);
    },
    read(at) {
      const address = pe.segment + view.getUint32(at, true);
      const length = view.getUint32(at + LENGTH, true);
      const key = view.getInt32(at + KEY, true);
      const start = pe.segment + view.getUint32(at + BLOCK, true);
      return new Ref(pe, {
        type,
        pe: view.getUint16(at + OWNER, true),
        address,
        length,
        block: key ? { start, key } : pe.registry.blockAt(type, address, length),
        whole: view.getUint8(at + IS_WHOLE) !== 0,
      });
    },
  };
}
