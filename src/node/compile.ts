// Compiles a user's AssemblyScript with the package's configuration.

import { readFile } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { PgasError } from '../errors.js';
import { PORTABLE_SECTION } from '../runtime/manifest.js';

const PACKAGE = fileURLToPath(new URL('..', import.meta.url));

async function loadCompiler(): Promise<typeof import('assemblyscript/asc')> {
  try {
    return await import('assemblyscript/asc');
  } catch (cause) {
    if ((cause as NodeJS.ErrnoException).code !== 'ERR_MODULE_NOT_FOUND') throw cause;
    throw new PgasError(
      'BAD_PROGRAM',
      'the AssemblyScript compiler is not installed. Run: npm install --save-dev assemblyscript@0.28',
      { cause },
    );
  }
}

/** `wasm-pgas/assembly` is this very package, wherever the kernel lies. */
function readSource(name: string, folder: string): Promise<string | null> {
  const path = resolve(folder, name);
  const own = /.*[\\/]node_modules[\\/]wasm-pgas[\\/](.*)/.exec(path);
  return readFile(own ? join(PACKAGE, own[1]) : path, 'utf8').catch(() => null);
}

async function compile(file: string, target: string, memoryBase: number): Promise<Uint8Array> {
  const asc = await loadCompiler();
  let binary!: Uint8Array;
  const config = join(PACKAGE, 'assembly/asconfig.json');
  const flags = ['--config', config, '--target', target, '--memoryBase', `${memoryBase}`];
  const { error, stderr } = await asc.main([resolve(file), ...flags, '--outFile', 'out.wasm'], {
    readFile: readSource,
    writeFile: (_, contents) => void (binary = contents as Uint8Array),
  });
  const diagnostics = (stderr as { toString(): string }).toString();
  if (error) {
    const report = `${file} does not compile: ${error.message}\n${diagnostics}`;
    throw new Error(report.trim(), { cause: error });
  }
  // Once: the two targets' warnings are the same.
  if (target === 'threads') process.stderr.write(diagnostics);
  return binary;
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
  const threads = await compile(file, 'threads', memoryBase);
  const portable = await compile(file, 'portable', memoryBase);
  const section = Buffer.concat([sized(Buffer.from(PORTABLE_SECTION)), portable]);
  const CUSTOM = Uint8Array.of(0);
  return Buffer.concat([threads, CUSTOM, sized(section)]);
}
