// Most forks never leave their PE, so their strings and objects are not encoded. They are held in a
// JavaScript array, and the place of the fork's record gives their index. The core asks for them to be encoded
// when it publishes the fork; see assembly/pool/storage.ts.

import { ForkStackWord } from '../../assembly/abi.js';
import type { Pe } from '../core/pe.js';
import type { Field } from './field.js';
import type { Forks } from './forks.js';

/** Marks a held value, in the word where an encoded one has its length. */
const HELD = -1;

export interface HeldField extends Field {
  /** For the arguments in a fork's record: returns the value, and lets go of it. */
  take: (at: number) => unknown;
}

/** A field that writes into a fork's record by holding the value. It reads both forms. */
export function heldField({ views, segment }: Pe, forks: Forks, field: Field): HeldField {
  const { read, drop, stored } = field;
  if (!drop) return { ...field, take: read };
  const { words, held } = forks;
  const start = forks.stack + ForkStackWord.Start;
  // These fields are longer than 16 bytes, so no two in the fork stack share an index.
  const indexOf = (at: number): number => (segment + at - words[start]) >>> 4;
  function take(at: number): unknown {
    const value = held[indexOf(at)];
    held[indexOf(at)] = undefined;
    return value;
  }
  return {
    ...field,
    take,
    prepare: stored,
    discard: undefined,
    write(at, value) {
      views.words[at >>> 2] = HELD;
      held[indexOf(at)] = value;
    },
    read: (at) => (views.words[at >>> 2] === HELD ? held[indexOf(at)] : read(at)),
    drop: (at) => (views.words[at >>> 2] === HELD ? void take(at) : drop(at)),
  };
}
