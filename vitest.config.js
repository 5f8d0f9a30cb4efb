import { defineConfig } from 'vitest/config';

export default defineConfig(({ mode }) => ({
  test: {
    include: ['test/**/*.test.js', ...(mode === 'long' ? ['test/**/*.long.js'] : [])],
    exclude: ['test/cluster/**'],
    testTimeout: 120_000,
    hookTimeout: 120_000,
    maxWorkers: 2,
    // The built package runs as it is, on Node's own loader.
    server: { deps: { external: [/\/dist\//] } },
    // These need MPI, and each starts several processes.
    ...(mode === 'cluster' && {
      include: ['test/cluster/*.test.js'],
      exclude: [],
      maxWorkers: 1,
      maxConcurrency: 2,
    }),
  },
}));
