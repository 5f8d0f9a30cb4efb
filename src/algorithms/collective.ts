// What the PEs do together within one call of an algorithm.

import { type Algorithm, Call, Placement, type Type } from '../../assembly/abi.js';
import type { Pe } from '../core/pe.js';
import { coded, PgasError } from '../errors.js';
import { TeamCall } from '../shmem/team-call.js';
import { forChunks, type LoopOptions } from '../tasks/loops.js';

type Arguments = [algorithm: Algorithm, type: Type, length: number, detail: number];

export class Collective extends TeamCall {
  readonly #blocks: number[] = [];

  constructor(pe: Pe, ...call: Arguments) {
    super(pe, pe.core.teamInSlot(0), Call.Algorithm, ...call);
  }

  /** If any step fails, the job does. */
  override withValues<T, Result>(value: T, read: (valueOf: (rank: number) => T) => Result): Result {
    return this.guard(() =>
      this.size === 1
        ? read(() => value)
        : super.withValues(value, read, 'a partial result', Placement.Spare),
    );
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
