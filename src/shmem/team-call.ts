// The steps of a collective that is written in TypeScript: barriers that compare the call between
// members, and local blocks that members read from each other.

import { type Call, Placement, SCRATCH_BYTES, SCRATCH_OFFSET } from '../../assembly/abi.js';
import type { Pe } from '../core/pe.js';
import { messageOf, PgasError, type PgasErrorCode } from '../errors.js';
import { freeStored, loadValue, storeValue } from './storage.js';

/** Blocks are aligned, so this bit of a reference is free to say that the block holds a `Failure`. */
const FAILED = 2n;
const WORDS_AT_ONCE = SCRATCH_BYTES / 8;

type Failure = [code: PgasErrorCode, message: string];

export class TeamCall {
  readonly pe: Pe;
  readonly rank: number;
  readonly size: number;
  readonly #team: number;
  readonly #call: [Call, number, number, number, number];

  /** Members that give different arguments fail at the first barrier, with `COLLECTIVE_MISMATCH`. */
  constructor(pe: Pe, team: number, call: Call, a: number, b = 0, c = 0, d = 0) {
    this.pe = pe;
    this.rank = pe.core.teamRankOf(team, pe.rank);
    this.size = pe.core.teamSize(team);
    this.#team = team;
    this.#call = [call, a, b, c, d];
  }

  /** A barrier that returns whether every member said yes. */
  agree(yes: boolean): boolean {
    this.pe.core.announceCall(...this.#call);
    return this.pe.core.agree(this.#team, yes) !== 0;
  }

  barrier(): void {
    this.agree(true);
  }

  /** A barrier. Until the next one, `words` gives what each member passed. */
  share(word: bigint): void {
    this.pe.core.announceCall(...this.#call);
    this.pe.core.shareWord(this.#team, word);
  }

  words(first = 0, count = this.size): bigint[] {
    const { core, views } = this.pe;
    const words: bigint[] = [];
    for (let i = 0; i < count; i++) {
      const place = i % WORDS_AT_ONCE;
      if (place === 0) core.readWords(this.#team, first + i, Math.min(count - i, WORDS_AT_ONCE));
      words.push(views.data.getBigInt64(SCRATCH_OFFSET + 8 * place, true));
    }
    return words;
  }

  /**
   * Calls `read` while the block that each member's `store` made can be read, and then frees this
   * member's. A member whose `store` or `read` throws still joins both barriers, so that none waits for it.
   */
  withBlocks<Result>(store: () => bigint, read: () => Result): Result {
    let stored: bigint;
    try {
      stored = store();
    } catch (error) {
      stored = this.#storeFailure(error) | FAILED;
      read = () => {
        throw error;
      };
    }
    try {
      this.share(stored);
      try {
        return read();
      } finally {
        this.barrier();
      }
    } finally {
      freeStored(this.pe, stored & ~FAILED);
    }
  }

  /** Within `withBlocks`: the blocks of some members. It throws if one of them could not make its own. */
  blocks(first = 0, count = this.size): bigint[] {
    const blocks = this.words(first, count);
    const failed = blocks.findIndex((stored) => stored & FAILED);
    if (failed < 0) return blocks;
    const failure = loadValue(this.pe, blocks[failed] & ~FAILED) as Failure | undefined;
    const [code, message] = failure ?? ['HEAP_EXHAUSTED', 'its heap is full'];
    const sender = this.pe.core.teamWorldPe(this.#team, first + failed);
    throw new PgasError(code, `PE ${sender} could not send its data: ${message}`);
  }

  /** Calls `read` while it can get a copy of any member's `value`, which `what` names in an error. */
  withValues<T, Result>(
    value: T,
    read: (valueOf: (rank: number) => T) => Result,
    what = 'the value',
    placement?: Placement,
  ): Result {
    const valueOf = (rank: number): T =>
      rank === this.rank ? value : (loadValue(this.pe, this.blocks(rank, 1)[0]) as T);
    return this.withBlocks(
      () => storeValue(this.pe, what, value, placement),
      () => read(valueOf),
    );
  }

  /** Every member's value, by rank. */
  gather<T>(value: T): T[] {
    return this.withValues(value, (valueOf) =>
      Array.from({ length: this.size }, (_, rank) => valueOf(rank)),
    );
  }

  /** Returns 0 if there is no room even for this. */
  #storeFailure(error: unknown): bigint {
    // Any other error is the engine's refusal of a buffer.
    const code = error instanceof PgasError ? error.code : 'HEAP_EXHAUSTED';
    const failure: Failure = [code, messageOf(error)];
    try {
      return storeValue(this.pe, 'an error', failure, Placement.Spare);
    } catch {
      return 0n;
    }
  }
}
