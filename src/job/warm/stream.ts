// The caller's side of a generator method.

import { withThisStack } from '../failure.js';
import { MOST_BACKLOG } from './slots.js';

interface Item {
  value: unknown;
  weight: number;
  taken(): void;
}

/** What a call has yielded, and its consumer has not yet taken. The call's backlog limits it. */
export class Stream {
  /** Ends the call early. The queue sets it. */
  cancel: (() => void) | undefined;
  #items: Item[] = [];
  #onChange: (() => void) | undefined;

  /** The oldest item, if there are enough for the generator to be waiting. */
  get blocker(): Item | undefined {
    const backlog = this.#items.reduce((sum, { weight }) => sum + weight, 0);
    return backlog > MOST_BACKLOG / 2 ? this.#items[0] : undefined;
  }

  push(item: Item): void {
    this.#items.push(item);
    this.#onChange?.();
  }

  clear(): void {
    this.#items = [];
  }

  /** As in any generator, nothing runs before the first `next`. So a stream that nobody reads holds no PE. */
  async *read(call: () => Promise<unknown>): AsyncGenerator<unknown, unknown, void> {
    const result = call();
    let isSettled = false;
    const onSettled = (): void => {
      isSettled = true;
      this.#onChange?.();
    };
    const settled = result.then(onSettled, onSettled);
    try {
      for (let item; (item = this.#items.shift()) || !isSettled;) {
        item?.taken();
        if (item) yield item.value;
        else await new Promise<void>((resolve) => (this.#onChange = resolve));
      }
    } finally {
      if (!isSettled) this.cancel?.();
      await settled;
    }
    return await result.catch((error: unknown) => {
      throw withThisStack(error);
    });
  }
}
