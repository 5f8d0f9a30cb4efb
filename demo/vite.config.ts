import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vite';

const path = (relative: string): string => fileURLToPath(new URL(relative, import.meta.url));

export default defineConfig({
  base: './',
  define: {
    CORE_WASM: JSON.stringify(readFileSync(path('../dist/wasm/core.threads.wasm'), 'base64')),
  },
  worker: { format: 'es' },
  build: {
    outDir: path('../build/demo'),
    emptyOutDir: true,
    rolldownOptions: {
      // bench/browser.js imports run.js, to run workloads with nothing drawn.
      input: { index: path('index.html'), run: path('run.ts') },
      preserveEntrySignatures: 'allow-extension',
      output: { entryFileNames: '[name].js' },
    },
  },
  preview: {
    host: '127.0.0.1',
    headers: {
      'Cross-Origin-Opener-Policy': 'same-origin',
      'Cross-Origin-Embedder-Policy': 'require-corp',
    },
  },
});
