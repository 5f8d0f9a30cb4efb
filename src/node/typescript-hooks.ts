// Module hooks that let a PE's program be TypeScript, and import this package from anywhere. They
// await nothing, so they serve both `register` and `registerHooks`.

import { readFileSync, statSync } from 'node:fs';
import type { LoadHook, ResolveHook } from 'node:module';
import { fileURLToPath } from 'node:url';
import { transform } from 'sucrase';
import { findsPackage } from './builtins.js';

/** TypeScript code names a module by what it would compile to, or leaves out the extension. */
function sourceOf(specifier: string, parent: string): string | undefined {
  const candidates = /\.m?js$/.test(specifier)
    ? [specifier, specifier.replace(/js$/, 'ts')]
    : [specifier, `${specifier}.ts`, `${specifier}/index.ts`];
  return candidates.find((name) =>
    statSync(new URL(name, parent), { throwIfNoEntry: false })?.isFile(),
  );
}

export const resolve: ResolveHook = (specifier, context, next) => {
  const { parentURL: parent, conditions } = context;
  if (!parent?.startsWith('file:') || [...conditions].includes('require'))
    return next(specifier, context);
  if (specifier === 'wasm-pgas' && !findsPackage(parent))
    return next(new URL('./index.js', import.meta.url).href, context);
  return next((specifier.startsWith('.') && sourceOf(specifier, parent)) || specifier, context);
};

export const load: LoadHook = (url, context, next) => {
  if (!url.startsWith('file:') || !/\.m?ts$/.test(new URL(url).pathname)) return next(url, context);
  const filePath = fileURLToPath(url);
  // Sucrase keeps every line where it was, so stacks need no source map.
  const { code } = transform(readFileSync(filePath, 'utf8'), {
    transforms: ['typescript'],
    disableESTransforms: true,
    filePath,
  });
  return { format: 'module', source: code, shortCircuit: true };
};
