import type { Build } from '../core/manifest.js';
import { readFileSync } from './builtins.js';

const modules = new Map<string, WebAssembly.Module>();

export function readWasm(name: string, build: Build): Buffer<ArrayBuffer> {
  return readFileSync(new URL(`wasm/${name}.${build}.wasm`, import.meta.url));
}

/** One of the package's own modules. Compiled once. */
export function loadWasm(name: string, build: Build): WebAssembly.Module {
  const file = `${name}.${build}`;
  let module = modules.get(file);
  if (!module) {
    module = new WebAssembly.Module(readWasm(name, build));
    modules.set(file, module);
  }
  return module;
}
