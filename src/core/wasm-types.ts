// WebAssembly's types, for the declarations that ship. Only TypeScript's `dom` and `webworker` libraries
// declare them, and a Node project may have neither. With either, these are the library's own types.

type Api = typeof globalThis extends { WebAssembly: infer Declared } ? Declared : unknown;

export type WasmModule = Api extends { Module: { prototype: infer Module } } ? Module : object;

export type WasmMemory = Api extends { Memory: { prototype: infer Memory } } ? Memory : object;

export type WasmImports = Api extends {
  Instance: new (module: never, imports?: infer Imports) => unknown;
}
  ? Imports
  : Record<string, Record<string, unknown>>;

export type WasmExports = Api extends { Instance: { prototype: { exports: infer Exports } } }
  ? Exports
  : Record<string, unknown>;
