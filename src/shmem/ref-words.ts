// A reference as numbers, in which form it travels to another PE.

import type { Type } from '../../assembly/abi.js';
import type { Block } from '../core/blocks.js';
import type { Pe } from '../core/pe.js';
import { placeOfRef, type Ref, refAt, TARGET, type Target, targetOf } from './ref.js';

/** The 32-bit words of a reference in a slot. An array has only the first two. */
export const enum Word {
  Offset,
  Length,
  Pe,
  Key,
  /** Blocks are aligned, so the lowest bit is free to say whether the reference covers all of one. */
  Block,
  Count,
}

export interface Words {
  get(at: number, word: Word): number;
  set(at: number, word: Word, value: number): void;
}

function wordsIn(list: number[]): Words {
  return { get: (_, word) => list[word], set: (_, word, value) => void (list[word] = value) };
}

/** A symmetric block travels as an address alone, so this is the last chance to see that it is stale. */
export function liveTargetOf(value: unknown): Target | undefined {
  const target = targetOf(value);
  if (target && 'live' in target.block && !target.block.live) (value as Ref).view();
  return target;
}

export function writeRef(pe: Pe, words: Words, at: number, ref: Ref, used?: Set<Block>): void {
  const { block } = ref[TARGET];
  if ('live' in block) used?.add(block);
  const place = placeOfRef(pe, ref);
  words.set(at, Word.Offset, place.offset);
  words.set(at, Word.Length, place.length);
  words.set(at, Word.Pe, place.pe);
  words.set(at, Word.Key, place.key);
  words.set(at, Word.Block, place.blockOffset + Number(place.whole));
}

export function readRef(pe: Pe, words: Words, at: number, type: Type): Ref {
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
