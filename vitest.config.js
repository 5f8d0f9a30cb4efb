import { defineConfig } from 'vitest/config';

export default defineConfig(({ mode }) => ({
  test: {
    include: ['test/**/*.test.js', ...(mode === 'long' ? ['test/**/*.long.js'] : [])],
    exclude: ['test/cluster/**', 'test/browser/**', 'test/gpu/**', 'test/platforms/**'],
    testTimeout: 120_000,
    hookTimeout: 120_000,
    maxWorkers: 2,
    // No test mocks a module, so files can share a process and what it has loaded.
    isolate: false,
    env: { PGAS_TEST_SIZE: mode === 'long' ? 'long' : 'quick' },
    // The built package runs as it is, on Node's own loader.
    server: { deps: { external: [/\/dist\//] } },
    // With V8 fusing vectors in every module, as a program can ask it to. It needs Node 22 or later.
    ...(mode === 'wide' && {
      include: ['workloads/{uts,sha1}', 'cli/simd', 'queue/*', 'conformance/*'].map(
        (name) => `test/${name}.test.js`,
      ),
      execArgv: ['--experimental-wasm-revectorize'],
    }),
    ...(mode === 'runtimes' && { include: ['test/platforms/*.test.js'], exclude: [] }),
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
