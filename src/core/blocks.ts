// The allocated blocks of a PE's heap, and which of them a view of the memory belongs to.

import type { MemoryViews } from './memory-views.js';

export interface Block {
  /** Addresses in this PE's segment. */
  start: number;
  end: number;
  live: boolean;
  /** For the block's views. */
  buffer: ArrayBufferLike;
}

/**
 * A freed block's addresses are soon another's, so an address cannot tell a stale view from a good
 * one. Instead each block gets its own `SharedArrayBuffer` object on the job's memory. Views inherit
 * their buffer, however they are made, and so name the block that they came from.
 */
export class Blocks {
  readonly #views: MemoryViews;
  readonly #byBuffer = new WeakMap<ArrayBufferLike, Block>();
  readonly #live = new Set<Block>();
  /** The live blocks by address. Few programs need it, so it is made on demand. */
  #sorted: Block[] | undefined;

  constructor(views: MemoryViews) {
    this.#views = views;
  }

  add(start: number, end: number): Block {
    const block = { start, end, live: true, buffer: aliasOf(this.#views.buffer) };
    this.#live.add(block);
    this.#sorted?.splice(this.#countUpTo(start), 0, block);
    if (!this.#views.has(block.buffer)) this.#byBuffer.set(block.buffer, block);
    return block;
  }

  remove(block: Block): void {
    block.live = false;
    if (!this.#live.delete(block)) return;
    this.#sorted?.splice(this.#sorted.lastIndexOf(block, this.#countUpTo(block.start) - 1), 1);
  }

  /** Whether `buffer` is the job's memory. */
  isMemory(buffer: ArrayBufferLike): boolean {
    return this.#views.has(buffer) || this.#byBuffer.has(buffer);
  }

  /** The block that a view came from, freed or not, if the view still starts inside it. */
  origin(buffer: ArrayBufferLike, start: number): Block | undefined {
    const block = this.#byBuffer.get(buffer);
    return block && start >= block.start && start <= block.end ? block : undefined;
  }

  /** The last live block that starts at or below `address`. */
  at(address: number): Block | undefined {
    const count = this.#countUpTo(address);
    return this.#sorted?.[count - 1];
  }

  /** How many live blocks start at or below `address`. */
  #countUpTo(address: number): number {
    const sorted = (this.#sorted ??= [...this.#live].sort((a, b) => a.start - b.start));
    let low = 0;
    for (let high = sorted.length; low < high;) {
      const middle = (low + high) >>> 1;
      if (sorted[middle].start <= address) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}

/** Some runtimes copy a shared buffer when they clone it, so a small one is tried first. */
let cloningShares: boolean | undefined;

export function aliasOf(memory: ArrayBufferLike): ArrayBufferLike {
  cloningShares ??= structuredClone(new SharedArrayBuffer(0)) instanceof SharedArrayBuffer;
  return cloningShares ? structuredClone(memory) : memory;
}
