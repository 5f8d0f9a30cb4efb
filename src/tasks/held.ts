// Most forks never leave their PE, so their strings and objects are not encoded. They are held in a
// JavaScript array, and the fork's record has only their index. The core asks for them to be encoded
// when it publishes the fork; see assembly/pool/storage.ts.

import { ForkStackWord } from '../../assembly/abi.js';
import type { Pe } from '../core/pe.js';
import type { Field } from './field.js';
import type { Forks } from './forks.js';

/** Marks a held value, in the word where an encoded one has its length. The next word is its index. */
const HELD = -1;

/** A field that writes into a fork's record by holding the value. It reads both forms. */
export function heldField({ buffer, segment }: Pe, forks: Forks, field: Field): Field {
  const { read, drop, stored } = field;
  if (!drop) return field;
  const { words, held } = forks;
  const start = forks.stack + ForkStackWord.Start;
  const slots = new Int32Array(buffer, segment);
  return {
    ...field,
    prepare: stored,
    discard: undefined,
    write(at, value) {
      // The index is the field's offset in the fork stack, over 16. These fields are longer than
      // 16 bytes, so no two share an index.
      const index = (segment + at - words[start]) >>> 4;
      slots[at >>> 2] = HELD;
      slots[(at >>> 2) + 1] = index;
      held[index] = value;
    },
    read: (at) => (slots[at >>> 2] === HELD ? held[slots[(at >>> 2) + 1]] : read(at)),
    drop(at) {
      if (slots[at >>> 2] !== HELD) drop(at);
    },
  };
}
