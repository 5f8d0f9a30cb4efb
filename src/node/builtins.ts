// The modules of Node's that every PE loads. An `import` of one would run all its lazy getters,
// which for node:fs costs a worker several milliseconds.

export const { existsSync, readFileSync } = process.getBuiltinModule('node:fs');
export const { fileURLToPath, pathToFileURL } = process.getBuiltinModule('node:url');
export const threads = process.getBuiltinModule('node:worker_threads');

/** Whether the module at this file URL can import `wasm-pgas` unaided. */
export function findsPackage(url: string | URL): boolean {
  try {
    process.getBuiltinModule('node:module').createRequire(url).resolve('wasm-pgas');
    return true;
  } catch {
    return false;
  }
}

export const isTypeScript = (url: string): boolean =>
  /\.([cm]?ts|tsx)$/.test(new URL(url).pathname);
