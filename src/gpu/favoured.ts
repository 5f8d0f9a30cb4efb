// The tasks that wait on a host because they favour its device, in order of their estimates. As in
// Scioto-ACC, the device takes from the high end, and CPUs from the low end.

import type { DeviceClass } from './batch.js';

export interface FavouredTask {
  kind: DeviceClass;
  scope: number;
  /** Its time on a CPU over its time on the device. */
  estimate: number;
  /** Its packed arguments. */
  words: Int32Array;
}

export class FavouredTasks {
  /** Ascending, once sorted. */
  readonly #tasks: FavouredTask[] = [];
  #isSorted = true;
  #lowest = Infinity;

  get length(): number {
    return this.#tasks.length;
  }

  /** A CPU helps only if it would finish a task before the device had finished them all. */
  get hasSpare(): boolean {
    return this.#lowest < this.length;
  }

  add(task: FavouredTask): void {
    this.#isSorted &&= !(task.estimate < (this.#tasks.at(-1)?.estimate ?? 0));
    this.#lowest = Math.min(this.#lowest, task.estimate);
    this.#tasks.push(task);
  }

  get highest(): FavouredTask {
    return this.#sorted[this.length - 1];
  }

  /** Looks at the highest `most`, and takes those that have the class and scope of the very highest. */
  takeHighest(most: number): FavouredTask[] {
    const { kind, scope } = this.highest;
    const taken: FavouredTask[] = [];
    for (const task of this.#tasks.splice(-most))
      (task.kind === kind && task.scope === scope ? taken : this.#tasks).push(task);
    this.#noteLowest();
    return taken.reverse();
  }

  takeLowest(count: number): FavouredTask[] {
    const taken = this.#sorted.splice(0, count);
    this.#noteLowest();
    return taken;
  }

  get #sorted(): FavouredTask[] {
    // Not a difference, since estimates can be infinite.
    if (!this.#isSorted)
      this.#tasks.sort((a, b) => +(a.estimate > b.estimate) - +(a.estimate < b.estimate));
    this.#isSorted = true;
    return this.#tasks;
  }

  #noteLowest(): void {
    this.#lowest = this.#tasks.at(0)?.estimate ?? Infinity;
  }
}
