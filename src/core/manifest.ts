// What a module says about itself, and whether a job can take it.

import {
  KERNEL_CLAIMS,
  KERNEL_DATA_END,
  KERNEL_DATA_START,
  KERNEL_PAGE,
} from '../../assembly/abi.js';
import { PgasError } from '../errors.js';
import type { WasmModule } from './wasm-types.js';

/** The custom section in which `pgas build` puts the portable build inside the threads build. */
export const PORTABLE_SECTION = 'pgas.portable';

/** A target of asconfig.json: the RMA primitives inlined, imported, or imported and suspendable. */
export type Build = 'threads' | 'portable' | 'coroutines';

/** assembly/transform.js writes this into every module. */
export interface Manifest {
  /** See assembly/version.ts. Release 0.1.0 wrote a string, which equals no number. */
  abi: number | string;
  /** Of the package that built it. */
  version?: string;
  /** Whether the RMA primitives are imported, not inlined. */
  portable: boolean;
  /** Where the static data lies, if there is any, and a non-zero hash of it. */
  data?: { start: number; end: number; digest: number };
}

export function manifestOf(module: WasmModule): Manifest {
  const section = WebAssembly.Module.customSections(module, 'pgas').at(0);
  if (section) return JSON.parse(new TextDecoder().decode(section)) as Manifest;
  throw new PgasError(
    'BAD_MODULE',
    "it was not built for wasm-pgas. Use `pgas build`, or asc with this package's asconfig.json",
  );
}

/** Why a module cannot share a job with the core, if their layouts differ. */
export function staleness(core: Manifest, { abi, version }: Manifest): string | undefined {
  if (abi === core.abi) return undefined;
  const then = version === undefined ? 'wasm-pgas 0.1.0' : `wasm-pgas ${version} (ABI ${abi})`;
  return `it was built for ${then}, but this release has ABI ${core.abi}`;
}

/** The build of `module` that can run beside `core`. A portable build runs anywhere. */
export function buildFor(core: WasmModule, module: WasmModule): WasmModule {
  const [wanted, found] = [manifestOf(core), manifestOf(module)];
  const stale = staleness(wanted, found);
  if (stale)
    throw new PgasError('BAD_MODULE', `${stale}. Run: ${buildCommand('NAME.as.ts', found)}`);
  if (found.portable || !wanted.portable) return module;
  const portable = WebAssembly.Module.customSections(module, PORTABLE_SECTION).at(0);
  if (portable) return new WebAssembly.Module(portable);
  throw new PgasError(
    'BAD_MODULE',
    'it was built for the threads transport alone. Use `pgas build`, or asc with --target portable',
  );
}

/** The first address at which another module's data can follow data that ends at `end`. */
export function pageAfter(end: number): number {
  return Math.ceil(end / KERNEL_PAGE) * KERNEL_PAGE;
}

/** The start of the page on which a module's static data begins. */
export function baseOf({ data }: Manifest): number | undefined {
  return data && data.start - (data.start % KERNEL_PAGE);
}

/** The command that builds a module again from `source`, with its data in the same place. */
export function buildCommand(source: string, manifest: Manifest): string {
  const base = baseOf(manifest) ?? KERNEL_DATA_START;
  const path = /^[\w./-]+$/.test(source) ? source : `"${source}"`;
  return `npx pgas build ${path}${base === KERNEL_DATA_START ? '' : ` --memory-base ${base}`}`;
}

function claimsIn(buffer: ArrayBufferLike): Int32Array {
  return new Int32Array(buffer, KERNEL_CLAIMS, KERNEL_DATA_END / KERNEL_PAGE);
}

/**
 * Instantiating a module writes its static data, so each page is first claimed for those bytes.
 * The claims are in the memory, because different PEs may load different modules. If another
 * module's data is in the way, this returns the address that follows it.
 */
export function tryClaim(buffer: ArrayBufferLike, { data }: Manifest): number | undefined {
  if (!data) return undefined;
  const { start, end, digest } = data;
  if (start < KERNEL_DATA_START || end > KERNEL_DATA_END) {
    throw new PgasError(
      'BAD_MODULE',
      `its static data, from ${start} to ${end}, lies outside the room for it, ` +
        `from ${KERNEL_DATA_START} to ${KERNEL_DATA_END}`,
    );
  }

  const claims = claimsIn(buffer);
  const first = Math.floor(start / KERNEL_PAGE);
  const pages = claims.subarray(first, pageAfter(end) / KERNEL_PAGE);
  const isTaken = (owner: number): boolean => owner !== 0 && owner !== digest;
  // Reading the claims before making any keeps a refused module from holding pages.
  let taken = pages.findIndex(isTaken);
  if (taken < 0) {
    taken = pages.findIndex((_, page) => isTaken(Atomics.compareExchange(pages, page, 0, digest)));
  }
  return taken < 0 ? undefined : (claims.lastIndexOf(pages[taken]) + 1) * KERNEL_PAGE;
}

export function claimData(buffer: ArrayBufferLike, module: WasmModule): void {
  const manifest = manifestOf(module);
  if (!manifest.data || tryClaim(buffer, manifest) === undefined) return;
  const { start, end } = manifest.data;
  const base = (claimsIn(buffer).findLastIndex((owner) => owner !== 0) + 1) * KERNEL_PAGE;
  throw new PgasError(
    'BAD_MODULE',
    `its static data, from ${start} to ${end}, would overwrite another module's. ` +
      `Give both to one \`pgas build\`, or build this one with --memory-base ${base}`,
  );
}
