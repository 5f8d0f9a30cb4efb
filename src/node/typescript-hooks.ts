// Module hooks that let a PE's program be TypeScript, and import this package from anywhere. They
// await nothing, so they serve both `register` and `registerHooks`.

import { readFileSync, statSync } from 'node:fs';
import type { LoadHook, ResolveHook } from 'node:module';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { ENTRIES, isTypeScript } from './builtins.js';
import { resolveAlias, toJavaScript } from './typescript.js';

const ENDINGS = ['', '.ts', '.tsx', '.js', '.json', '/index.ts', '/index.tsx', '/index.js'];

/** TypeScript code names a module by what it would compile to, or leaves out the extension. */
function sourceOf(specifier: string, parent: string): string | undefined {
  const candidates = /\.[cm]?js$/.test(specifier)
    ? ['js', 'ts', 'tsx'].map((ending) => specifier.replace(/js$/, ending))
    : ENDINGS.map((ending) => specifier + ending);
  return candidates.find((name) => {
    try {
      return statSync(new URL(name, parent)).isFile();
    } catch {
      return false;
    }
  });
}

export const resolve: ResolveHook = (specifier, context, next) => {
  const { parentURL: parent, conditions } = context;
  if (!parent?.startsWith('file:') || [...conditions].includes('require'))
    return next(specifier, context);
  if (specifier.startsWith('.')) return next(sourceOf(specifier, parent) ?? specifier, context);

  const fallBack = (error: unknown): ReturnType<ResolveHook> => {
    const entry = ENTRIES.get(specifier);
    if (entry && (error as NodeJS.ErrnoException).code === 'ERR_MODULE_NOT_FOUND')
      return { url: new URL(entry, import.meta.url).href, shortCircuit: true };
    const path = isTypeScript(parent) && resolveAlias(specifier, fileURLToPath(parent));
    if (!path) throw error;
    return { url: pathToFileURL(path).href, shortCircuit: true };
  };
  try {
    const resolved = next(specifier, context);
    return resolved instanceof Promise ? resolved.catch(fallBack) : resolved;
  } catch (error) {
    return fallBack(error);
  }
};

export const load: LoadHook = (url, context, next) => {
  const module = (source: string) => ({ format: 'module', source, shortCircuit: true }) as const;
  if (!url.startsWith('file:')) return next(url, context);
  if (isTypeScript(url)) return module(toJavaScript(fileURLToPath(url)));
  // TypeScript imports JSON without the attribute that Node asks for.
  const imported = ![...(context.conditions ?? [])].includes('require');
  if (imported && url.endsWith('.json') && !context.importAttributes?.type) {
    const text = JSON.stringify(readFileSync(new URL(url), 'utf8').trim());
    return module(`export default JSON.parse(${text});`);
  }
  return next(url, context);
};
