// What the PEs do together within one call of an algorithm.

import { type Algorithm, Placement, type Type } from '../../assembly/abi.js';
import type { Pe } from '../core/pe.js';
import { coded, PgasError } from '../errors.js';
import { forChunks, type LoopOptions } from '../tasks/loops.js';
import { freeStored, loadValue, storeValue } from '../tasks/storage.js';

type Arguments = [algorithm: Algorithm, type: Type, length: number, detail: number];

export class Collective {
  readonly pe: Pe;
  readonly rank: number;
  readonly size: number;
  readonly #arguments: Arguments;
  readonly #blocks: number[] = [];

  /** PEs that give different arguments fail at the first barrier, with `COLLECTIVE_MISMATCH`. */
  constructor(pe: Pe, ...call: Arguments) {
    this.pe = pe;
    this.rank = pe.rank;
    this.size = pe.plan.pes;
    this.#arguments = call;
  }

  /** A barrier that returns whether every PE said yes. */
  agree(yes: boolean): boolean {
    this.pe.core.announceAlgorithm(...this.#arguments);
    return this.pe.core.agree(yes) !== 0;
  }

  barrier(): void {
    this.agree(true);
  }

  /** A barrier, after which `core.sharedWord` gives what each PE passed. */
  share(word: bigint): void {
    this.pe.core.announceAlgorithm(...this.#arguments);
    this.pe.core.shareWord(word);
  }

  /** Calls `read` while it can get a copy of any PE's `value`. */
  exchange<T, Result>(value: T, read: (valueOf: (rank: number) => T) => Result): Result {
    const { pe } = this;
    if (this.size === 1) return this.guard(() => read(() => value));
    const stored = this.guard(() => storeValue(pe, 'a partial result', value, Placement.Spare));
    this.share(stored);
    const valueOf = (rank: number): T =>
      rank === this.rank ? value : (loadValue(pe, pe.core.sharedWord(rank)) as T);
    const result = this.guard(() => read(valueOf));
    this.barrier();
    freeStored(pe, stored);
    return result;
  }

  /** Every PE's value, by rank. */
  gather<T>(value: T): T[] {
    return this.exchange(value, (valueOf) => {
      const values = [];
      for (let rank = 0; rank < this.size; rank++) values.push(valueOf(rank));
      return values;
    });
  }

  /** A parallel loop whose body takes a range. */
  forRanges(
    range: [number, number],
    body: (from: number, to: number) => void,
    options?: LoopOptions,
  ): void {
    forChunks(this.pe, range, options, false, (from, to) => (body(from, to), to));
  }

  /** For a step that the other PEs wait for. If it throws, the job fails, as with a loop's body. */
  guard<T>(step: () => T): T {
    try {
      return step();
    } catch (error) {
      this.pe.failJob(coded(error));
    }
  }

  /** Room in the Wasm memory, for as long as `run` lasts. It throws unless `spare` bytes more would fit. */
  allocate(bytes: number, spare = 0): number {
    const { core } = this.pe;
    const reserve = (size: number): number =>
      core.localAllocate(size, false, Placement.HeapOrArena) >>> 0;
    if (spare > 0) core.localRelease(reserve(bytes + spare), this.rank);
    const address = reserve(bytes);
    this.#blocks.push(address);
    return address;
  }

  /**
   * `prepare` allocates. If it fails on any PE, all throw before anything has changed. Otherwise
   * `work` runs, and every PE's writes are complete when this returns.
   */
  run<Room>(prepare: () => Room, work: (room: Room) => void): void {
    try {
      const room = this.#together(prepare);
      this.guard(() => work(room));
      this.barrier();
    } finally {
      for (const address of this.#blocks) this.pe.core.localRelease(address, this.rank);
    }
  }

  #together<Room>(prepare: () => Room): Room {
    let room: Room;
    try {
      room = prepare();
    } catch (error) {
      this.agree(false);
      throw error;
    }
    if (this.agree(true)) return room;
    throw new PgasError(
      'HEAP_EXHAUSTED',
      'another PE has no room for this call, and its error says why',
    );
  }
}
