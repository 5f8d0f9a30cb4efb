import { readFileSync } from 'node:fs';

const modules = new Map<string, WebAssembly.Module>();

/** One of the package's own modules, with the seam inlined or as imports. Compiled once. */
export function loadWasm(name: string, build: 'threads' | 'portable'): WebAssembly.Module {
  const file = `wasm/${name}.${build}.wasm`;
  let module = modules.get(file);
  if (!module) {
    module = new WebAssembly.Module(readFileSync(new URL(file, import.meta.url)));
    modules.set(file, module);
  }
  return module;
}
