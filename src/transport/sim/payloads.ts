// The data of the operations in flight. Any thread may land one, but only the issuing PE's thread
// can see that PE's private arrays. So the data crosses in a shared buffer, which the issuing thread
// brings up to date whenever it gives up or regains its turn.

import type { SimState } from './state.js';

export class Payloads {
  /** The most data that one slot can carry. */
  readonly slotBytes: number;
  readonly #bytes: Uint8Array;
  /** By slot, the sources of this thread's non-blocking puts, until they land. */
  readonly #sources = new Map<number, Uint8Array>();
  /** By slot, where the results of this thread's non-blocking gets and atomics go. */
  readonly #dests = new Map<number, Uint8Array>();

  constructor({ payloads, operands }: SimState) {
    this.slotBytes = payloads.byteLength / operands.length;
    this.#bytes = new Uint8Array(payloads);
  }

  write(slot: number, data: Uint8Array): void {
    this.#bytes.set(data, slot * this.slotBytes);
  }

  read(slot: number, bytes: number): Uint8Array {
    const start = slot * this.slotBytes;
    return this.#sources.get(slot) ?? this.#bytes.subarray(start, start + bytes);
  }

  /** The offsets of `count` listed blocks. They lie at the slot's end, after the data. */
  offsets(slot: number, count: number): Uint32Array {
    return new Uint32Array(this.#bytes.buffer, (slot + 1) * this.slotBytes - 4 * count, count);
  }

  /** The slot carries whatever `source` holds when it lands. */
  readLate(slot: number, source: Uint8Array): void {
    this.#sources.set(slot, source);
  }

  /** What is written to the slot goes to `dest` once it has landed. */
  deliverTo(slot: number, dest: Uint8Array): void {
    this.#dests.set(slot, dest);
  }

  landed(slot: number): void {
    this.#sources.delete(slot);
    const dest = this.#dests.get(slot);
    if (!dest) return;
    dest.set(this.read(slot, dest.length));
    this.#dests.delete(slot);
  }

  /** Before another thread takes the turn. The sources cannot change until this one has it again. */
  publish(): void {
    for (const [slot, source] of this.#sources) this.write(slot, source);
  }

  /** When this thread has the turn again, finishes what the others have landed. */
  collect(inFlight: (slot: number) => boolean): void {
    for (const slot of [...this.#sources.keys(), ...this.#dests.keys()]) {
      if (!inFlight(slot)) this.landed(slot);
    }
  }
}
