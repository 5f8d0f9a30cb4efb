import type { Build } from '../runtime/manifest.js';
import { readFileSync } from './builtins.js';

const modules = new Map<string, WebAssembly.Module>();

/** One of the package's own modules. Compiled once. */
export function loadWasm(name: string, build: Build): WebAssembly.Module {
  const file = `wasm/${name}.${build}.wasm`;
  let module = modules.get(file);
  if (!module) {
    module = new WebAssembly.Module(readFileSync(new URL(file, import.meta.url)));
    modules.set(file, module);
  }
  return module;
}
