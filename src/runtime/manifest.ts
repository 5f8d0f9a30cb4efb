// What a module says about itself, and whether a job can take it.

import {
  KERNEL_CLAIMS,
  KERNEL_DATA_END,
  KERNEL_DATA_START,
  KERNEL_PAGE,
} from '../../assembly/abi.js';
import { PgasError } from '../errors.js';

/** The custom section in which `pgas build` puts the portable build inside the threads build. */
export const PORTABLE_SECTION = 'pgas.portable';

/** A target of asconfig.json: the seam inlined, as imports, or as imports that can suspend. */
export type Build = 'threads' | 'portable' | 'coroutines';

/** assembly/transform.js writes this into every module. */
interface Manifest {
  /** See assembly/version.ts. Release 0.1.0 wrote a string, which equals no number. */
  abi: number | string;
  /** Of the package that built it. */
  version?: string;
  /** Whether the seam is imported, not inlined. */
  portable: boolean;
  /** Where the static data lies, if there is any, and a non-zero hash of it. */
  data?: { start: number; end: number; digest: number };
}

export function manifestOf(module: WebAssembly.Module): Manifest {
  const section = WebAssembly.Module.customSections(module, 'pgas').at(0);
  if (section) return JSON.parse(new TextDecoder().decode(section)) as Manifest;
  throw new PgasError(
    'BAD_MODULE',
    "it was not built for wasm-pgas. Use `pgas build`, or asc with this package's asconfig.json",
  );
}

/** The build of `module` that can run beside `core`. A portable build runs anywhere. */
export function buildFor(core: WebAssembly.Module, module: WebAssembly.Module): WebAssembly.Module {
  const [wanted, found] = [manifestOf(core), manifestOf(module)];
  if (found.abi !== wanted.abi) {
    throw new PgasError(
      'BAD_MODULE',
      `it was built for wasm-pgas ${found.abi}, but this is ${wanted.abi}. Build it again`,
    );
  }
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

/**
 * Instantiating a module writes its static data, so each page is first claimed for those bytes.
 * The claims are in the memory, because different PEs may load different modules.
 */
export function claimData(buffer: ArrayBufferLike, module: WebAssembly.Module): void {
  const { data } = manifestOf(module);
  if (!data) return;
  const { start, end, digest } = data;
  const subject = `its static data, from ${start} to ${end},`;
  if (start < KERNEL_DATA_START || end > KERNEL_DATA_END) {
    throw new PgasError(
      'BAD_MODULE',
      `${subject} lies outside the room for it, from ${KERNEL_DATA_START} to ${KERNEL_DATA_END}`,
    );
  }

  const claims = new Int32Array(buffer, KERNEL_CLAIMS, KERNEL_DATA_END / KERNEL_PAGE);
  const pages = claims.subarray(Math.floor(start / KERNEL_PAGE), pageAfter(end) / KERNEL_PAGE);
  const isFree = (owner: number): boolean => owner === 0 || owner === digest;
  // Looking first keeps a refused module from holding pages.
  const claimed =
    pages.every(isFree) &&
    pages.every((_, page) => isFree(Atomics.compareExchange(pages, page, 0, digest)));
  if (claimed) return;
  const base = (claims.findLastIndex((owner) => owner !== 0) + 1) * KERNEL_PAGE;
  throw new PgasError(
    'BAD_MODULE',
    `${subject} would overwrite another module's. Give both to one \`pgas build\`, ` +
      `or build this one with --memory-base ${base}`,
  );
}
