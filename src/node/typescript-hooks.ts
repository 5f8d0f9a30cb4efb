// Module hooks that let a PE's program be TypeScript, on versions of Node that cannot load it.

import { readFile } from 'node:fs/promises';
import type { LoadHook, ResolveHook } from 'node:module';
import { fileURLToPath } from 'node:url';

/** What else a specifier can mean, if Node does not find it. */
function alternatives(specifier: string): string[] {
  if (specifier === 'wasm-pgas') return [new URL('./index.js', import.meta.url).href];
  if (!specifier.startsWith('.')) return [];
  if (/\.m?js$/.test(specifier)) return [specifier.replace(/js$/, 'ts')];
  return [`${specifier}.ts`, `${specifier}/index.ts`];
}

export const resolve: ResolveHook = async (specifier, context, next) => {
  let firstError: unknown;
  for (const candidate of [specifier, ...alternatives(specifier)]) {
    try {
      return await next(candidate, context);
    } catch (error) {
      firstError ??= error;
    }
  }
  throw firstError;
};

export const load: LoadHook = async (url, context, next) => {
  if (!url.startsWith('file:') || !/\.m?ts$/.test(new URL(url).pathname)) return next(url, context);
  const filePath = fileURLToPath(url);
  // Sucrase keeps every line where it was, so stacks need no source map.
  const { transform } = await import('sucrase');
  const { code } = transform(await readFile(filePath, 'utf8'), {
    transforms: ['typescript'],
    disableESTransforms: true,
    filePath,
  });
  return { format: 'module', source: code, shortCircuit: true };
};
