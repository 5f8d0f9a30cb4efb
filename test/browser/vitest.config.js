import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/browser/*.{browser,test}.js'],
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
});
