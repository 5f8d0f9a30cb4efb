// The caller's side of a generator method.

import { withThisStack } from '../failure.js';

/** What a call has yielded, and its consumer has not yet taken. The call's backlog limits it. */
export class Stream {
  /** Ends the call early. The queue sets it. */
  cancel: (() => void) | undefined;
  #items: { value: unknown; taken: () => void }[] = [];
  #onChange: (() => void) | undefined;

  push(value: unknown, taken: () => void): void {
    this.#items.push({ value, taken });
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
