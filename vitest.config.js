import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { defineConfig } from 'vitest/config';

const TESTS = join(import.meta.dirname, 'test');

/** The files of `npm test` that have a full size too. The others would only repeat themselves. */
const withFullSize = () =>
  readdirSync(TESTS, { recursive: true })
    .filter((name) => name.endsWith('.test.js'))
    .filter((name) => readFileSync(join(TESTS, name), 'utf8').includes('/support/size.js'))
    .map((name) => `test/${name.replaceAll('\\', '/')}`);

export default defineConfig(({ mode }) => ({
  test: {
    include: mode === 'long' ? ['test/**/*.long.js', ...withFullSize()] : ['test/**/*.test.js'],
    exclude: ['test/cluster/**', 'test/browser/**', 'test/gpu/**', 'test/platforms/**'],
    testTimeout: 120_000,
    hookTimeout: 120_000,
    maxWorkers: 2,
    // No test mocks a module, so files can share a process and what it has loaded.
    isolate: false,
    env: { PGAS_TEST_SIZE: ['long', 'wide'].includes(mode) ? 'long' : 'quick' },
    // The built package runs as it is, on Node's own loader.
    server: { deps: { external: [/\/dist\//] } },
    // With V8 fusing vectors in every module, and not only in kernels. It needs Node 22 or later.
    // At full size, since V8 fuses only code that has run long enough to be optimised.
    ...(mode === 'wide' && {
      include: ['workloads/{uts,sha1}', 'queue/*', 'conformance/*'].map(
        (name) => `test/${name}.test.js`,
      ),
      execArgv: ['--experimental-wasm-revectorize'],
    }),
    ...(['runtimes', 'emulated'].includes(mode) && {
      include: [`test/platforms/${mode}.test.js`],
      exclude: [],
    }),
    // These need a WebGPU adapter, and one in software takes all the cores.
    ...(mode === 'gpu' && { include: ['test/gpu/*.test.js'], exclude: [], maxWorkers: 1 }),
    // These need MPI, and each starts several processes.
    ...(mode === 'cluster' && {
      include: ['test/cluster/*.test.js'],
      exclude: [],
      isolate: true,
      maxWorkers: 1,
      maxConcurrency: 2,
    }),
  },
}));
