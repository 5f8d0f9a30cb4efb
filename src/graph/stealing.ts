// The policies of John, Milthorpe and Strazdins: what a PE gives away, and when it starts to steal.
// Their nodes have 40 workers and a thread that moves tasks. Here a PE is one worker, and does both.

import type { Pe } from '../core/pe.js';
import type { PoolParts } from '../tasks/task-pool.js';
import type { Copies } from './copies.js';
import type { Members } from './members.js';
import type { Policy } from './options.js';
import type { Runner } from './runner.js';
import { NONE } from './tile.js';
import type { Window } from './window.js';

/** What a steal is taken to cost, without its tiles. */
const STEAL_MILLISECONDS = 0.002;

export interface StealingParts {
  pe: Pe;
  policy: Policy;
  window: Window;
  copies: Copies;
  runner: Runner;
}

export class Stealing {
  // In this window.
  /** Whether any task may leave the PE that it is placed on. */
  movesTasks = false;
  /** Whether this PE takes the tasks of others. */
  steals = false;
  /** Whether some PE has ever been left out. Until then the core chooses victims by itself. */
  #hasShrunk = false;
  readonly #parts: StealingParts;
  readonly #pool: number;
  readonly #victims: PoolParts['victims'];

  constructor(parts: StealingParts, { address: pool, victims }: PoolParts) {
    const { pe, policy } = parts;
    this.#parts = parts;
    this.#pool = pool;
    this.#victims = victims;
    const amounts = { half: 0, chunk: policy.chunk, single: 1, none: 0 };
    pe.core.poolSetOffers(pool, amounts[policy.steal], policy.waitTest);
  }

  /** Before each window. */
  begin(members: Members): void {
    const { pe, policy } = this.#parts;
    this.movesTasks = policy.steal !== 'none' && members.ranks.length > 1;
    this.steals = this.movesTasks && members.has(pe.rank);
    pe.core.poolSetAbstains(this.#pool, !this.steals);
    // The first argument of every task is its number.
    pe.callbacks.isWorthMoving = (slot) =>
      this.#isWorthMoving(pe.views.words[(slot - pe.segment) >>> 2]);
    this.#hasShrunk ||= members.ranks.length < pe.plan.pes;
    if (!this.#hasShrunk) return;
    this.#victims.redirect((victim) => {
      const member = members.standInFor(victim);
      return member === pe.rank ? victim : member;
    });
  }

  /** The thief policy: a PE that is about to starve tries one steal. */
  beforeRunning(task: number): void {
    const { pe, policy } = this.#parts;
    if (!this.steals || pe.core.poolHasTasks(this.#pool)) return;
    if (policy.starvation === 'ready' || !this.#hasLocalSuccessor(task))
      pe.core.poolSearchAhead(this.#pool);
  }

  #hasLocalSuccessor(task: number): boolean {
    const { firstEdges, nextEdges, successors, follows, homes } = this.#parts.window;
    for (let edge = firstEdges[task]; edge !== NONE; edge = nextEdges[edge]) {
      const successor = successors[edge];
      if (follows[successor] === task || homes[successor] === this.#parts.pe.rank) return true;
    }
    return false;
  }

  /** The paper's test: moving the task must take less time than it would wait here. */
  #isWorthMoving(task: number): boolean {
    const { pe, window, copies, runner } = this.#parts;
    const { firstArguments, values } = window;
    let bytes = window.outputOf(task)?.bytes ?? 0;
    for (let at = firstArguments[task]; at < firstArguments[task + 1]; at++) {
      const value = values[at];
      if (typeof value !== 'number') bytes += value.bytes;
    }
    const migration = STEAL_MILLISECONDS + bytes * copies.millisecondsPerByte;
    // The paper adds one to the other ready tasks. Here the count includes the task itself.
    return migration < pe.core.poolReadyCount(this.#pool) * runner.meanMilliseconds;
  }
}
