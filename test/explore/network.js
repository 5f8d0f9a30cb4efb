// The memory model: writes in flight, and plain stores that other PEs may not see yet.

import { abi, SimMemory } from '../../dist/internal.js';

export class Network {
  /** Puts and posts that have not landed, oldest first. */
  writes = [];
  memory;
  /** From a byte to its shadow: the value that other PEs are sure to see, or a later one. */
  shadow;
  #fences;

  constructor(memory, plan) {
    this.memory = new SimMemory(memory, plan.segmentBytes);
    this.shadow = plan.pes * plan.segmentBytes;
    this.#fences = new Array(plan.pes).fill(0);
  }

  /** `write` is `{ at, data }` or `{ at, op, bytes, value }`. */
  send(from, to, write) {
    this.writes.push({ from, to, fences: this.#fences[from], write });
  }

  /** Orders `pe`'s writes, and publishes its plain stores in the given ranges. */
  fence(pe, ...ranges) {
    this.#fences[pe]++;
    for (const [start, end] of ranges) this.memory.copy(start + this.shadow, start, end - start);
  }

  /** Whether every write that is fenced before an operation has landed. */
  mayReach(from, to, fences = this.#fences[from]) {
    for (const other of this.writes) {
      if (other.from === from && other.to === to && other.fences < fences) return false;
    }
    return true;
  }

  mayLand(index) {
    const { from, to, fences } = this.writes[index];
    return this.mayReach(from, to, fences);
  }

  isQuiet(pe) {
    return !this.writes.some(({ from }) => from === pe);
  }

  land(index) {
    const [{ write }] = this.writes.splice(index, 1);
    if (write.data) {
      this.memory.bytes.set(write.data, write.at);
      this.memory.bytes.set(write.data, write.at + this.shadow);
    } else {
      this.amo(write.op, write.bytes, write.at, write.value, 0n);
    }
  }

  /** Returns what the word held. */
  amo(op, bytes, at, value, expected) {
    const old = this.memory.amo(op, bytes, at, value, expected);
    if (op !== abi.Amo.Fetch) this.memory.copy(at + this.shadow, at, bytes);
    return old;
  }

  /** Whether the owner has stored to these bytes since its last fence. */
  isUnfenced(at, length) {
    const { bytes } = this.memory;
    for (let i = at; i < at + length; i++) if (bytes[i] !== bytes[i + this.shadow]) return true;
    return false;
  }
}
