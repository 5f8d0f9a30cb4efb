import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.js'],
    testTimeout: 120_000,
    hookTimeout: 120_000,
    maxWorkers: 2,
    // The built package runs as it is, on Node's own loader.
    server: { deps: { external: [/\/dist\//] } },
  },
});
