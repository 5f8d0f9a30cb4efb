// Builds the addon with the site's compiler, once for each MPI library, in the user's cache.

import { spawnSync } from 'node:child_process';
import { existsSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { PgasError } from '../../errors.js';
import { cacheFolder, digestOf, publish } from '../../cache.js';
import { distFile } from '../../installed.js';
import type { Compiler } from './site.js';

const SOURCE = fileURLToPath(distFile('../native/mpi.c'));
const REQUESTS = fileURLToPath(distFile('../native/requests.h'));
const HEADERS = fileURLToPath(distFile('vendor/node-api'));

/** Never a fixed name: another user could have put code under it. */
function temporaryFolder(): string {
  const own = mkdtempSync(join(tmpdir(), 'wasm-pgas-'));
  process.on('exit', () => rmSync(own, { recursive: true, force: true }));
  return own;
}

/**
 * What tells a compiler's library from another, where it has no command line to show. One wrapper can
 * stand for several, as a site's modules are swapped, so its path is not enough.
 */
function headerOf(name: string): string {
  const input = '#include <mpi.h>\n';
  return spawnSync(name, ['-E', '-x', 'c', '-'], { input, encoding: 'utf8' }).stdout;
}

/** Returns the addon's path. */
export function buildAddon({ path: name, line }: Compiler): string {
  const texts = [SOURCE, REQUESTS].map((file) => readFileSync(file, 'utf8'));
  const key = digestOf(...texts, name, line || headerOf(name), process.arch);
  const path = join(cacheFolder() ?? temporaryFolder(), `mpi-${key}.node`);
  if (!existsSync(path)) publish(path, (draft) => compile(name, draft));
  return path;
}

function compile(name: string, draft: string): void {
  const flags = ['-O2', '-shared', '-fPIC', '-pthread', `-I${HEADERS}`];
  if (process.platform === 'darwin') flags.push('-undefined', 'dynamic_lookup');
  const { status, stderr } = spawnSync(name, [...flags, SOURCE, '-o', draft], { encoding: 'utf8' });
  if (status !== 0) {
    throw new PgasError(
      'BAD_OPTION',
      `${name} could not build the MPI binding; are a C compiler and MPI's headers installed?\n${stderr}`,
    );
  }
}
