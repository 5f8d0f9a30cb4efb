// Arrays and references as values of tasks.

import type { Block } from '../core/blocks.js';
import { type ArrayType, type TypedArray, typeOfConstructor } from '../core/elements.js';
import type { Pe } from '../core/pe.js';
import { liveTargetOf, readRef, Word, type Words, writeRef } from '../shmem/ref-words.js';
import type { Ref } from '../shmem/ref.js';
import type { Field } from './field.js';

function wordsOf({ views }: Pe): Words {
  return {
    get: (at, word) => views.data.getUint32(at + 4 * word, true),
    set: (at, word, value) => views.data.setUint32(at + 4 * word, value, true),
  };
}

/** It names the same part of a symmetric array on every PE, so a task gets the copy where it runs. */
export function arrayField(pe: Pe, Type: ArrayType, used: Set<Block>): Field<TypedArray> {
  const type = typeOfConstructor(Type);
  const words = wordsOf(pe);
  return {
    name: Type.name,
    bytes: 4 * Word.Pe,
    wanted: `a symmetric ${Type.name}`,
    accepts: (value) => ArrayBuffer.isView(value) && pe.registry.find(value).type === type,
    write(at, value: TypedArray) {
      used.add(pe.registry.find(value).block);
      words.set(at, Word.Offset, value.byteOffset - pe.segment);
      words.set(at, Word.Length, value.length);
    },
    read: (at) =>
      pe.registry.viewAt(type, pe.segment + words.get(at, Word.Offset), words.get(at, Word.Length)),
  };
}

export function refField(pe: Pe, Type: ArrayType, used: Set<Block>): Field<Ref> {
  const type = typeOfConstructor(Type);
  const words = wordsOf(pe);
  return {
    name: `ref ${Type.name}`,
    bytes: 4 * Word.Count,
    wanted: `a reference to a ${Type.name}, from allocLocal or ref`,
    accepts: (value) => liveTargetOf(value)?.type === type,
    write: (at, value: Ref) => writeRef(pe, words, at, value, used),
    read: (at) => readRef(pe, words, at, type),
  };
}
