// Arrays and references as values of tasks.

import type { Type } from '../../assembly/abi.js';
import type { Block } from '../core/blocks.js';
import { type ArrayType, type TypedArray, typeOfConstructor } from '../core/elements.js';
import type { Pe } from '../core/pe.js';
import { placeOfRef, type Ref, refAt, TARGET, type Target, targetOf } from '../shmem/ref.js';
import type { Field } from './field.js';

/** The 32-bit words of a reference in a slot. An array has only the first two. */
const enum Word {
  Offset,
  Length,
  Pe,
  Key,
  /** Blocks are aligned, so the lowest bit is free to say whether the reference covers all of one. */
  Block,
  Count,
}

interface Words {
  get(at: number, word: Word): number;
  set(at: number, word: Word, value: number): void;
}

function wordsIn(list: number[]): Words {
  return { get: (_, word) => list[word], set: (_, word, value) => void (list[word] = value) };
}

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

/** A symmetric block travels as an address alone, so this is the last chance to see that it is stale. */
function liveTargetOf(value: unknown): Target | undefined {
  const target = targetOf(value);
  if (target && 'live' in target.block && !target.block.live) (value as Ref).view();
  return target;
}

function writeRef(pe: Pe, words: Words, at: number, ref: Ref, used?: Set<Block>): void {
  const { block } = ref[TARGET];
  if ('live' in block) used?.add(block);
  const place = placeOfRef(pe, ref);
  words.set(at, Word.Offset, place.offset);
  words.set(at, Word.Length, place.length);
  words.set(at, Word.Pe, place.pe);
  words.set(at, Word.Key, place.key);
  words.set(at, Word.Block, place.blockOffset + Number(place.whole));
}

function readRef(pe: Pe, words: Words, at: number, type: Type): Ref {
  const block = words.get(at, Word.Block);
  return refAt(pe, {
    type,
    offset: words.get(at, Word.Offset),
    length: words.get(at, Word.Length),
    pe: words.get(at, Word.Pe),
    key: words.get(at, Word.Key) | 0,
    blockOffset: block - (block % 2),
    whole: block % 2 === 1,
  });
}

/** For a reference inside a value: its words, and then its type. Undefined for any other object. */
export function numbersOfRef(pe: Pe, item: object, used?: Set<Block>): number[] | undefined {
  const target = used ? liveTargetOf(item) : targetOf(item);
  if (!target) return undefined;
  const numbers: number[] = [];
  writeRef(pe, wordsIn(numbers), 0, item as Ref, used);
  return [...numbers, target.type];
}

export function refOfNumbers(pe: Pe, numbers: number[]): Ref {
  return readRef(pe, wordsIn(numbers), 0, numbers[Word.Count]);
}
