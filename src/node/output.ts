// What PEs print. Each sends on its own channel, so the pieces are numbered and put back in order:
// a line printed before a barrier appears before one printed after it.

import type { Writable } from 'node:stream';

export interface Output {
  type: 'output';
  serial: number;
  stream: 'stdout' | 'stderr';
  chunk: string | Uint8Array;
}

export class OutputOrder {
  /** The PEs draw their serial numbers from this. */
  readonly counter = new Int32Array(new SharedArrayBuffer(4));
  readonly #stdout: Writable;
  readonly #early = new Map<number, Output>();
  #next = 0;

  constructor(stdout: Writable) {
    this.#stdout = stdout;
  }

  add(output: Output): void {
    this.#early.set(output.serial, output);
    for (let due; (due = this.#early.get(this.#next)); this.#next = (this.#next + 1) | 0)
      this.#write(due);
  }

  /** After the last PE has gone. One that was stopped may have drawn a number and sent nothing. */
  flush(): void {
    for (const output of [...this.#early.values()].sort((a, b) => a.serial - b.serial))
      this.#write(output);
  }

  #write({ serial, stream, chunk }: Output): void {
    this.#early.delete(serial);
    (stream === 'stderr' ? process.stderr : this.#stdout).write(chunk);
  }
}
