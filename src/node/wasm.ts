import type { Build } from '../core/manifest.js';
import { distFile, embedded } from '../installed.js';
import { readFileSync } from './builtins.js';

const modules = new Map<string, WebAssembly.Module>();

export function readWasm(name: string, build: Build): Buffer<ArrayBuffer> {
  const file = `wasm/${name}.${build}.wasm`;
  const text = embedded(file);
  return text ? Buffer.from(text, 'base64') : readFileSync(distFile(file));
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
