// Compiles a user's AssemblyScript with the package's configuration.

import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { PgasError } from '../errors.js';
import { type Build, PORTABLE_SECTION } from '../core/manifest.js';
import { digestOf } from '../cache.js';
import { distFile } from '../installed.js';

export const PACKAGE = fileURLToPath(distFile('..'));
/** The transform, and what it reads. The compiler does not ask us for these. */
const TRANSFORM_INPUTS = [
  'assembly/layouts.js',
  'assembly/transform.js',
  'assembly/version.ts',
  'package.json',
];

export interface Request {
  file: string;
  target: Build;
  memoryBase: number;
  /** Packages are found from this folder, and messages name files relative to it. */
  baseDir: string;
}

export interface Compilation {
  /** The module in base64, unless there were errors. */
  binary?: string;
  diagnostics: string;
  /** The digest of every file that the compiler looked for, by path; null if it was not there. */
  inputs: Record<string, string | null>;
}

/** Throws if there is no compiler. It is too slow to load only for this. */
export function compilerVersion(): string {
  try {
    const require = createRequire(distFile('index.js'));
    return (require('assemblyscript/package.json') as { version: string }).version;
  } catch (cause) {
    if ((cause as NodeJS.ErrnoException).code !== 'MODULE_NOT_FOUND') throw cause;
    throw new PgasError(
      'BAD_PROGRAM',
      'the AssemblyScript compiler is not installed. Run: npm install --save-dev assemblyscript@0.28',
      { cause },
    );
  }
}

export function readText(path: string): string | null {
  try {
    return readFileSync(path, 'utf8');
  } catch {
    return null;
  }
}

function digestOfText(text: string | null): string | null {
  return text === null ? null : digestOf(text);
}

export function isCurrent({ inputs }: Compilation): boolean {
  return Object.entries(inputs).every(([path, digest]) => digestOfText(readText(path)) === digest);
}

/** `wasm-pgas/assembly` is this very package, wherever the kernel lies. */
function locate(name: string, folder: string): string {
  const path = resolve(folder, name);
  const own = /.*[\\/]node_modules[\\/]wasm-pgas[\\/](.*)/.exec(path);
  return own ? join(PACKAGE, own[1]) : path;
}

export async function compile({
  file,
  target,
  memoryBase,
  baseDir,
}: Request): Promise<Compilation> {
  const inputs: Compilation['inputs'] = {};
  function readFile(name: string, folder: string): string | null {
    const path = locate(name, folder);
    const text = readText(path);
    inputs[path] = digestOfText(text);
    return text;
  }
  for (const name of TRANSFORM_INPUTS) readFile(name, PACKAGE);

  compilerVersion();
  const asc = await import('assemblyscript/asc');
  let binary: string | undefined;
  const flags = [
    ...['--config', join(PACKAGE, 'assembly/asconfig.json'), '--target', target],
    ...['--memoryBase', `${memoryBase}`, '--baseDir', baseDir, '--outFile', 'out.wasm'],
  ];
  const { error, stderr } = await asc.main([resolve(file), ...flags], {
    readFile,
    writeFile: (_, contents) => void (binary = Buffer.from(contents).toString('base64')),
  });
  const diagnostics = (stderr as { toString(): string }).toString();
  if (!error) return { binary, diagnostics, inputs };
  const report = `${file} does not compile: ${error.message}\n${diagnostics}`;
  return { diagnostics: report.trim(), inputs };
}

/** Bytes after their count in LEB128, as Wasm writes names and sections. */
function sized(bytes: Uint8Array): Buffer {
  const count = [];
  for (let rest = bytes.length; rest > 0; rest >>>= 7) {
    count.push(rest > 0x7f ? (rest & 0x7f) | 0x80 : rest);
  }
  return Buffer.concat([Uint8Array.from(count), bytes]);
}

/** One module for every transport: the threads build, with the portable one in a custom section. */
export async function compileKernel(
  file: string,
  memoryBase: number,
): Promise<Buffer<ArrayBuffer>> {
  async function build(target: Build): Promise<Buffer> {
    const { binary, diagnostics } = await compile({ file, target, memoryBase, baseDir: '.' });
    if (binary === undefined) throw new Error(diagnostics);
    // Once: the two targets' warnings are the same.
    if (target === 'threads') process.stderr.write(diagnostics);
    return Buffer.from(binary, 'base64');
  }
  const threads = await build('threads');
  const portable = await build('portable');
  const section = Buffer.concat([sized(Buffer.from(PORTABLE_SECTION)), portable]);
  const CUSTOM = Uint8Array.of(0);
  return Buffer.concat([threads, CUSTOM, sized(section)]);
}
