// One thread's views of a job's memory. When the arena grows the memory, the old views stay good but
// are too short, and `memory.buffer` becomes another object.

import { ARENA_STATE, WASM_PAGE } from '../../assembly/abi.js';
import type { WasmMemory } from './wasm-types.js';

export class MemoryViews {
  /** All of the memory, as of the last `sync`. */
  buffer!: ArrayBufferLike;
  // The same, from `base` on.
  bytes!: Uint8Array;
  words!: Int32Array;
  data!: DataView;
  readonly #memory: WasmMemory;
  readonly #base: number;
  /** The memory's size, as the thread that last grew it has recorded it. */
  readonly #grownTo: Int32Array;
  readonly #buffers = new WeakSet<ArrayBufferLike>();
  #pages = 0;

  constructor(memory: WasmMemory, base = 0) {
    this.#memory = memory;
    this.#base = base;
    this.#renew();
    this.#grownTo = new Int32Array(this.buffer, ARENA_STATE, 1);
  }

  /** Makes the views cover every block of the arena that this thread can know of. */
  sync(): this {
    if (this.#grownTo[0] <= this.#pages) return this;
    // The engine may not yet have told this thread. Growing by nothing asks.
    this.#memory.grow(0);
    this.#renew();
    return this;
  }

  /** Whether these views have ever been of `buffer`. */
  has(buffer: ArrayBufferLike): boolean {
    return this.#buffers.has(buffer);
  }

  #renew(): void {
    const buffer = (this.buffer = this.#memory.buffer);
    this.bytes = new Uint8Array(buffer, this.#base);
    this.words = new Int32Array(buffer, this.#base);
    this.data = new DataView(buffer, this.#base);
    this.#pages = buffer.byteLength / WASM_PAGE;
    this.#buffers.add(buffer);
  }
}
