// The tasks that one PE could run now: the highest priority first, and of equals the earliest inserted.

import type { Window } from './window.js';

export class ReadyTasks {
  readonly #window: Window;
  // Binary heaps.
  readonly #stealable: number[] = [];
  readonly #pinned: number[] = [];

  constructor(window: Window) {
    this.#window = window;
  }

  get size(): number {
    return this.#stealable.length + this.#pinned.length;
  }

  get stealableCount(): number {
    return this.#stealable.length;
  }

  add(task: number): void {
    const heap = this.#window.pinned[task] ? this.#pinned : this.#stealable;
    let at = heap.length;
    for (let parent; at > 0 && this.#precedes(task, heap[(parent = (at - 1) >> 1)]); at = parent)
      heap[at] = heap[parent];
    heap[at] = task;
  }

  /** There must be one. */
  takeFirst(): number {
    const pinned = this.#pinned;
    const stealable = this.#stealable;
    const isPinned =
      stealable.length === 0 || (pinned.length > 0 && this.#precedes(pinned[0], stealable[0]));
    const heap = isPinned ? pinned : stealable;
    const first = heap[0];
    const last = heap.pop() as number;
    if (heap.length === 0) return first;
    let at = 0;
    for (let child = 1; child < heap.length; at = child, child = 2 * at + 1) {
      if (child + 1 < heap.length && this.#precedes(heap[child + 1], heap[child])) child++;
      if (this.#precedes(last, heap[child])) break;
      heap[at] = heap[child];
    }
    heap[at] = last;
    return first;
  }

  /**
   * Takes up to `most` stealable tasks, for as long as `accepts` agrees. They come from the heap's
   * leaves, so they are among the last that this PE would have run.
   */
  takeLast(most: number, accepts: (task: number) => boolean): number[] {
    const heap = this.#stealable;
    const taken: number[] = [];
    while (taken.length < most && heap.length > 0 && accepts(heap[heap.length - 1]))
      taken.push(heap.pop() as number);
    return taken;
  }

  #precedes(a: number, b: number): boolean {
    const { priorities } = this.#window;
    return priorities[a] > priorities[b] || (priorities[a] === priorities[b] && a < b);
  }
}
