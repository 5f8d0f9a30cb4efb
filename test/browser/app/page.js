// Gives the tests the library and the programs, as a bundler has made them.

import { launch, PgasError, start, transfer } from 'wasm-pgas';

Object.assign(globalThis, {
  launch,
  PgasError,
  start,
  transfer,
  workers: {
    fib: () => new Worker(new URL('./fib.worker.js', import.meta.url), { type: 'module' }),
    cases: () => new Worker(new URL('./cases.worker.js', import.meta.url), { type: 'module' }),
    warm: () => new Worker(new URL('./warm.worker.js', import.meta.url), { type: 'module' }),
    server: () => new Worker(new URL('./server.worker.js', import.meta.url), { type: 'module' }),
    launcher: () =>
      new Worker(new URL('./launcher.worker.js', import.meta.url), { type: 'module' }),
    conformance: () =>
      new Worker(new URL('./conformance.worker.js', import.meta.url), { type: 'module' }),
  },
});
