// With the DOM's types, `load` has the very types that it had in 0.1.0 and 0.2.0.

import type { Shmem } from 'wasm-pgas';

declare const shmem: Shmem;
declare const source: URL | string | BufferSource | WebAssembly.Module;
declare const imports: WebAssembly.Imports;

void shmem.load(source, imports);
export const given = (...args: Parameters<Shmem['load']>): WebAssembly.Imports => args[1] ?? {};
