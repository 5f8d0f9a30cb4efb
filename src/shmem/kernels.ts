// The program's own AssemblyScript.

import type { TypedArray } from '../core/elements.js';
import { guardRuns } from '../core/guard.js';
import type { Pe } from '../core/pe.js';
import type { WasmExports, WasmImports, WasmModule } from '../core/wasm-types.js';
import { messageOf, PgasError, show } from '../errors.js';
import { isLocation, type KernelLoader } from './kernel-loader.js';

/**
 * The exports of a loaded module, if `load` is given no type for them.
 *
 * @example
 * const kernel: Kernel = await shmem.load('kernel.wasm');
 */
export type Kernel = Record<
  string,
  (...args: (number | bigint | boolean | TypedArray)[]) => unknown
>;

export type Source = URL | string | ArrayBuffer | ArrayBufferView | WasmModule;
type Export = (...args: unknown[]) => unknown;

export async function loadKernel(
  pe: Pe,
  loader: KernelLoader,
  source: Source,
  imports: WasmImports,
): Promise<Record<string, unknown>> {
  let exports: WasmExports;
  try {
    exports = await loader.load(source, imports);
  } catch (cause) {
    // A module's top-level statements run now, and can fail as any call can.
    if (cause instanceof WebAssembly.RuntimeError) throw cause;
    const code = cause instanceof PgasError ? cause.code : 'BAD_MODULE';
    const name = isLocation(source) ? String(source) : 'the module';
    throw new PgasError(code, `cannot load ${name}: ${messageOf(cause)}`, { cause });
  }
  warnOfAsyncImports(pe, imports);
  return bind(exports, pe);
}

/** Wasm takes a promise as 0 or NaN. One that is meant to run on by itself works, so it is no error. */
function warnOfAsyncImports(pe: Pe, imports: WasmImports): void {
  for (const [from, values] of Object.entries(imports ?? {})) {
    // By their descriptors, so that no getter runs for a name that the kernel never asked for.
    for (const [name, { value }] of Object.entries(
      Object.getOwnPropertyDescriptors(values ?? {}),
    )) {
      if (Object.prototype.toString.call(value) === '[object AsyncFunction]')
        pe.warn(
          `the import ${from}.${name} is async, but a kernel cannot wait for it or get its result`,
        );
    }
  }
}

/** Wasm would take a missing argument, or an array, as address 0: the core's own data. */
function bind(exports: WasmExports, pe: Pe): Record<string, unknown> {
  // AssemblyScript exports this if a function has default arguments, which would override ours.
  const { __setArgumentsLength: setCount, ...own } = exports as Record<string, Export | undefined>;

  function lower(name: string, value: unknown): unknown {
    const kind = typeof value;
    if (kind === 'number' || kind === 'bigint' || kind === 'boolean') return value;
    if (ArrayBuffer.isView(value)) return pe.registry.addressOf(value as TypedArray);
    throw new PgasError(
      'TYPE_MISMATCH',
      `${name} takes numbers, bigints, booleans and symmetric arrays, not ${show(value)}`,
    );
  }

  const checked = (name: string, call: Export): Export => {
    const count = call.length;
    const guarded = guardRuns(pe, call);
    return (...args) => {
      if (args.length !== count) {
        throw new PgasError('BAD_ARGUMENT', `${name} takes ${count} arguments, not ${args.length}`);
      }
      for (let i = 0; i < count; i++) args[i] = lower(name, args[i]);
      setCount?.(count);
      return guarded(...args);
    };
  };

  return Object.fromEntries(
    Object.entries(own).map(([name, value]) => [
      name,
      typeof value === 'function' ? checked(name, value) : value,
    ]),
  );
}
