// Keys that are too long for a hash table's entries. Each lies in a local block of the PE that
// inserted it.

import { Placement } from '../../assembly/abi.js';
import { type Pe, peOf } from '../core/pe.js';
import type { Shmem } from '../shmem/shmem.js';
import { getArray } from '../shmem/transfer.js';
import { type Entry, type KeyBlock, writeKey } from './entry.js';
import { gather, type Get } from './gather.js';
import type { Lifetime } from './lifetime.js';

export class LongKeys {
  readonly #shmem: Shmem;
  readonly #pe: Pe;
  /** On PE 0, whether any PE has ever stored one. If none has, freeing the table need not search it. */
  readonly #everStored: Int32Array;
  #hasStored = false;

  /** Collective. */
  constructor(shmem: Shmem, lifetime: Lifetime) {
    this.#shmem = shmem;
    this.#pe = peOf(shmem);
    this.#everStored = lifetime.alloc(shmem, Int32Array, 1);
  }

  /** Other PEs can read the key after the caller's next `quiet`. */
  store(key: string): KeyBlock {
    const { core, views, rank, segment } = this.#pe;
    const address = core.localAllocate(2 * key.length, false, Placement.HeapOrArena) >>> 0;
    writeKey(new Uint16Array(views.buffer, address, key.length), key);
    if (!this.#hasStored) this.#shmem.set(this.#everStored, 0, 1, 0);
    this.#hasStored = true;
    return { pe: rank, offset: address - segment };
  }

  load({ pe, offset }: KeyBlock, length: number): Uint16Array {
    const units = new Uint16Array(length);
    getArray(this.#pe, units, this.#pe.segment + offset, pe);
    return units;
  }

  /** The keys of all these entries at once; undefined for each whose key is inline. */
  loadAll(entries: Entry[]): (Uint16Array | undefined)[] {
    const gets: Get[] = [];
    const keys = entries.map(({ block, keyLength }) => {
      if (!block) return undefined;
      const dest = new Uint16Array(keyLength);
      gets.push({ dest, address: this.#pe.segment + block.offset, pe: block.pe });
      return dest;
    });
    gather(this.#pe, gets);
    return keys;
  }

  free({ pe, offset }: KeyBlock): void {
    this.#pe.core.localRelease(this.#pe.segment + offset, pe);
  }

  /** Collective. */
  everStored(): boolean {
    this.#shmem.barrierAll();
    return this.#shmem.fetch(this.#everStored, 0, 0) !== 0;
  }
}
