// The policies of John, Milthorpe and Strazdins: what a PE gives away, and when it starts to steal.
// Their nodes have 40 workers and a thread that moves tasks. Here a PE is one worker, and does both.

import type { Copies } from './copies.js';
import type { Policy } from './options.js';
import type { ReadyTasks } from './ready-tasks.js';
import type { Runner } from './runner.js';
import { NONE } from './tile.js';
import type { Window } from './window.js';

/** What a steal is taken to cost, without its tiles. */
const STEAL_MILLISECONDS = 0.002;

export class Stealing {
  readonly #policy: Policy;
  readonly #window: Window;
  readonly #ready: ReadyTasks;
  readonly #runner: Runner;
  readonly #copies: Copies;

  constructor(policy: Policy, window: Window, ready: ReadyTasks, runner: Runner, copies: Copies) {
    this.#policy = policy;
    this.#window = window;
    this.#ready = ready;
    this.#runner = runner;
    this.#copies = copies;
  }

  /** The victim policy: takes out what the next thief is to get. One task always stays. */
  takeSurplus(): number[] {
    const { steal, chunk } = this.#policy;
    const { size, stealableCount } = this.#ready;
    const amount = steal === 'half' ? Math.ceil(stealableCount / 2) : steal === 'chunk' ? chunk : 1;
    return this.#ready.takeLast(Math.min(amount, size - 1), this.#isWorthMoving);
  }

  /** The thief policy, for a PE that is about to run `task`. */
  starvesAfter(task: number, rank: number): boolean {
    if (this.#ready.size > 0) return false;
    if (this.#policy.starvation === 'ready') return true;
    const { firstEdges, nextEdges, successors, follows, homes } = this.#window;
    for (let edge = firstEdges[task]; edge !== NONE; edge = nextEdges[edge]) {
      const successor = successors[edge];
      if (follows[successor] === task || homes[successor] === rank) return false;
    }
    return true;
  }

  /** The paper's test. Its wait has one task more than the ready ones, which here counts itself. */
  readonly #isWorthMoving = (task: number): boolean => {
    if (!this.#policy.waitTest) return true;
    const { firstArguments, values } = this.#window;
    let bytes = this.#window.outputOf(task)?.bytes ?? 0;
    for (let at = firstArguments[task]; at < firstArguments[task + 1]; at++) {
      const value = values[at];
      if (typeof value !== 'number') bytes += value.bytes;
    }
    const migration = STEAL_MILLISECONDS + bytes * this.#copies.millisecondsPerByte;
    return migration < this.#ready.size * this.#runner.meanMilliseconds;
  };
}
