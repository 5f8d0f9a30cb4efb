// Kernels that are compiled when a PE loads them, and kept in the user's cache.

import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { Worker } from 'node:worker_threads';
import { messageOf } from '../errors.js';
import type { CompileSource } from '../core/pe.js';
import { cacheFolder, digestOf, makeOnce, publish } from '../cache.js';
import { distFile } from '../installed.js';
import {
  type Compilation,
  compilerVersion,
  isCurrent,
  PACKAGE,
  readText,
  type Request,
} from './compile.js';

export const compileSource: CompileSource = async (source, target, memoryBase, warn) => {
  const file = resolve(source);
  // Imports are resolved from the source's folder, so the working directory makes no difference.
  const request = { file, target, memoryBase, baseDir: dirname(file) };
  const { binary, diagnostics } = await cached(request, warn);
  if (binary === undefined) throw new Error(diagnostics);
  return Buffer.from(binary, 'base64');
};

/** Failures are kept too, or each waiting PE would run the compiler in turn to get the message. */
async function cached(request: Request, warn: (message: string) => void): Promise<Compilation> {
  // The sources are not in the name, so an edit replaces the entry and the cache does not grow.
  const key = digestOf(JSON.stringify(request), PACKAGE, compilerVersion());
  const folder = cacheFolder();
  if (folder === undefined) {
    warn('the cache cannot be written, so each PE compiles its kernels. Set XDG_CACHE_HOME');
    return compileInWorker(request);
  }

  const path = join(folder, `kernel-${key}.json`);
  return makeOnce(
    path,
    () => find(path),
    async () => {
      const compilation = await compileInWorker(request);
      try {
        publish(path, (draft) => writeFileSync(draft, JSON.stringify(compilation)));
      } catch (error) {
        warn(`cannot keep ${request.file} in the cache: ${messageOf(error)}`);
      }
      return compilation;
    },
  );
}

/** An entry that is missing, damaged or out of date is compiled again. */
function find(path: string): Compilation | undefined {
  try {
    const compilation = JSON.parse(readText(path) ?? '') as Compilation;
    return isCurrent(compilation) ? compilation : undefined;
  } catch {
    return undefined;
  }
}

async function compileInWorker(workerData: Request): Promise<Compilation> {
  // Node's flags are not passed on: with --input-type, a worker refuses to start from a file.
  const entry = distFile('compile-worker.js');
  const worker = new Worker(entry, { workerData, execArgv: [] });
  const exited = once(worker, 'exit').then(([status]) => {
    throw new Error(`the AssemblyScript compiler exited with status ${status}`);
  });
  const [compilation] = (await Promise.race([once(worker, 'message'), exited])) as [Compilation];
  if (compilation.binary !== undefined && compilation.diagnostics) {
    process.stderr.write(compilation.diagnostics);
  }
  return compilation;
}
