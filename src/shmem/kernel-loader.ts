// Finds the module for what a PE asks to load: as it was built, or compiled now from its source.

import { KERNEL_DATA_START } from '../../assembly/abi.js';
import type { WasmExports, WasmImports, WasmModule } from '../core/wasm-types.js';
import { messageOf, PgasError, show } from '../errors.js';
import {
  baseOf,
  buildCommand,
  manifestOf,
  pageAfter,
  PORTABLE_SECTION,
  staleness,
  tryClaim,
} from '../core/manifest.js';
import type { Pe } from '../core/pe.js';

// Asked for at run time, so that bundlers for browsers meet no import of them.
const node = globalThis.process as Partial<NodeJS.Process> | undefined;
const fs = node?.getBuiltinModule?.('fs');
const url = node?.getBuiltinModule?.('url');

export function isLocation(source: unknown): source is URL | string {
  return typeof source === 'string' || source instanceof URL;
}

/** Undefined for what must be fetched. */
function pathOf(location: URL | string): string | undefined {
  const name = String(location);
  if (!fs || /^(https?|data|blob):/.test(name)) return undefined;
  return name.startsWith('file:') ? url?.fileURLToPath(name) : name;
}

async function read(location: URL | string): Promise<BufferSource> {
  const path = pathOf(location);
  if (fs && path !== undefined) return fs.readFileSync(path);
  const response = await fetch(location);
  if (!response.ok) throw new Error(`the server answered ${response.status}`);
  return response.arrayBuffer();
}

export class KernelLoader {
  readonly #pe: Pe;
  /** Where each source's static data went, for when it is loaded again. */
  readonly #bases = new Map<string, number>();
  /** Beyond the static data of all that this PE has loaded. */
  #nextBase = KERNEL_DATA_START;
  #compiling: Promise<unknown> = Promise.resolve();

  constructor(pe: Pe) {
    this.#pe = pe;
  }

  async load(source: unknown, imports: WasmImports): Promise<WasmExports> {
    const module = await this.#find(source);
    const exports = this.#pe.load(module, imports);
    this.#advancePast(module);
    return exports;
  }

  async #find(source: unknown): Promise<WasmModule> {
    if (source instanceof WebAssembly.Module) return source;
    if (source instanceof ArrayBuffer || ArrayBuffer.isView(source)) {
      return this.#fromBytes(source as BufferSource);
    }
    if (!isLocation(source)) {
      throw new PgasError(
        'BAD_ARGUMENT',
        `expected a URL, a path, bytes or a WebAssembly.Module, not ${show(source)}`,
      );
    }
    return /\.ts$/.test(String(source)) ? this.#fromSource(source) : this.#fromBinary(source);
  }

  async #fromBytes(source: BufferSource): Promise<WasmModule> {
    const module = new WebAssembly.Module(source);
    const { fuse, manifest } = this.#pe;
    if (!fuse) return module;
    // Only the build that will run is worth fusing.
    const [portable] = WebAssembly.Module.customSections(module, PORTABLE_SECTION);
    const build = manifest.portable && portable ? portable : source;
    return fuse(
      ArrayBuffer.isView(build)
        ? new Uint8Array(build.buffer, build.byteOffset, build.byteLength)
        : new Uint8Array(build),
    );
  }

  #fromSource(location: URL | string): Promise<WasmModule> {
    const path = pathOf(location);
    const refuse = (reason: string): Error =>
      new Error(`it is source code, and ${reason}. Compile it with \`pgas build\``);
    if (!this.#pe.compileSource) throw refuse('a browser has no AssemblyScript compiler');
    if (path === undefined) throw refuse('not a local file');
    if (!path.endsWith('.as.ts')) throw refuse('its name does not end in .as.ts');
    fs?.accessSync(path, fs.constants.R_OK);
    return this.#compile(path);
  }

  async #fromBinary(location: URL | string): Promise<WasmModule> {
    const module = await this.#fromBytes(await read(location));
    const manifest = manifestOf(module);
    const stale = staleness(this.#pe.manifest, manifest);
    const path = pathOf(location);
    // Without a path there is no source to look for, and the PE refuses a stale module.
    if (!stale || path === undefined) return module;

    const source = path.replace(/(\.wasm)?$/, '.as.ts');
    if (!fs?.existsSync(source)) {
      const command = buildCommand(source, manifest);
      throw new Error(
        `${stale}, and its source is not beside it. With the source, run: ${command}`,
      );
    }
    // In its old place, it stays clear of the kernels that were built with it.
    return this.#compile(source, baseOf(manifest)).catch((cause: unknown) => {
      throw new Error(`${stale}, and it cannot be rebuilt: ${messageOf(cause)}`, { cause });
    });
  }

  /** One at a time, so that every process of a job gives a kernel's data the same address. */
  #compile(path: string, base?: number): Promise<WasmModule> {
    const module = this.#compiling.then(() =>
      this.#place(path, this.#bases.get(path) ?? base ?? this.#nextBase),
    );
    this.#compiling = module.catch(() => {});
    return module;
  }

  /** Static data cannot be moved, so a kernel that meets another's is compiled again beyond it. */
  async #place(path: string, base: number): Promise<WasmModule> {
    const pe = this.#pe;
    const target = pe.manifest.portable ? 'portable' : 'threads';
    const bytes = await pe.compileSource?.(path, target, base, (text) => pe.warn(text));
    if (!bytes) throw new Error('there is no AssemblyScript compiler here');
    const module = await this.#fromBytes(bytes);
    const beyond = tryClaim(pe.buffer, manifestOf(module));
    if (beyond !== undefined) return this.#place(path, beyond);
    this.#bases.set(path, base);
    this.#advancePast(module);
    return module;
  }

  #advancePast(module: WasmModule): void {
    this.#nextBase = Math.max(this.#nextBase, pageAfter(manifestOf(module).data?.end ?? 0));
  }
}
