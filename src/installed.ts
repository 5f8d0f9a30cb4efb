// Where the package's own files are. Bundlers and Jest take dist/index.cjs, which may end up far from
// them. It holds what a JavaScript program on threads needs, and for more it looks for the package.

import { PgasError } from './errors.js';

/** The build defines this in dist/index.cjs, and in the worker that it holds. */
declare const EMBEDDED: { version: string; files: Record<string, string> } | undefined;

let found: URL | undefined;

/** The `dist` folder of this version of the package, if there is one within reach. */
export function distFolder(): URL | undefined {
  if (typeof EMBEDDED === 'undefined') return new URL('./', import.meta.url);
  const { createRequire } = process.getBuiltinModule('node:module');
  const { pathToFileURL } = process.getBuiltinModule('node:url');
  const bundle = typeof __filename === 'string' ? __filename : process.argv[1];
  for (const from of found ? [] : [bundle, `${process.cwd()}/`]) {
    try {
      const load = createRequire(from);
      const manifest = load.resolve('wasm-pgas/package.json');
      if ((load(manifest) as { version: string }).version !== EMBEDDED.version) continue;
      return (found = new URL('dist/', pathToFileURL(manifest)));
    } catch {
      // It cannot be imported from there.
    }
  }
  return found;
}

/** `name` is relative to `dist`. */
export function distFile(name: string): URL {
  const folder = distFolder();
  if (folder) return new URL(name, folder);
  throw new PgasError(
    'BAD_PROGRAM',
    'a bundled wasm-pgas runs JavaScript programs on threads. For TypeScript, kernels from source ' +
      'or another transport, install the same version of the package beside the bundle',
  );
}

/** The text that stands for a file of `dist`, where there is no such folder. */
export function embedded(name: string): string | undefined {
  return typeof EMBEDDED === 'undefined' || distFolder() ? undefined : EMBEDDED.files[name];
}
