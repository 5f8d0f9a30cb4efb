// What AssemblyScript's standard library imports from `env`.

import { PgasError } from '../errors.js';

export function environment(memory: WebAssembly.Memory): WebAssembly.ModuleImports {
  /** A string is UTF-16, after its length in bytes. */
  function text(address: number): string {
    const bytes = new DataView(memory.buffer).getUint32((address >>> 0) - 4, true);
    // Copied, because a browser's decoder refuses shared memory.
    const copy = new Uint8Array(memory.buffer, address >>> 0, bytes).slice();
    return new TextDecoder('utf-16le').decode(copy);
  }

  return {
    memory,
    abort(message: number, file: number, line: number, column: number): never {
      const place = file ? ` at ${text(file)}:${line}:${column}` : '';
      throw new PgasError('PE_TRAPPED', `${message ? text(message) : 'aborted'}${place}`);
    },
    trace(message: number, count: number, ...values: number[]): void {
      console.error('%s', text(message), ...values.slice(0, count));
    },
    seed: () => Math.random() * Number.MAX_SAFE_INTEGER,
  };
}
