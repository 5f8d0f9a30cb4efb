// The modules of Node's that every PE loads. An `import` of one would run all its lazy getters,
// which for node:fs costs a worker several milliseconds.

export const { existsSync, readFileSync } = process.getBuiltinModule('node:fs');
export const { fileURLToPath, pathToFileURL } = process.getBuiltinModule('node:url');
export const threads = process.getBuiltinModule('node:worker_threads');

/** The file in dist/ for each name by which a program imports this package. */
export const ENTRIES = new Map([
  ['wasm-pgas', 'index.js'],
  ['wasm-pgas/gpu', 'gpu.js'],
]);

/** Whether the module at this file URL can import `wasm-pgas` unaided. */
export function findsPackage(url: string | URL): boolean {
  const loader = process.getBuiltinModule('node:module');
  const { globalPaths = [] } = loader as { globalPaths?: string[] };
  try {
    const { resolve } = loader.createRequire(url);
    resolve('wasm-pgas');
    // `require` also looks in NODE_PATH and the global folders, but `import` does not.
    const folder = resolve.paths('wasm-pgas')?.find((path) => existsSync(`${path}/wasm-pgas`));
    return folder === undefined || !globalPaths.includes(folder);
  } catch {
    return false;
  }
}

export const isTypeScript = (url: string): boolean =>
  /\.([cm]?ts|tsx)$/.test(new URL(url).pathname);
