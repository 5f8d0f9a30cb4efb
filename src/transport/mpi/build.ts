// Builds the addon with the site's compiler, once for each MPI library, in the user's cache.

import { spawnSync } from 'node:child_process';
import { createHash, randomUUID } from 'node:crypto';
import {
  accessSync,
  constants,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  renameSync,
  rmSync,
} from 'node:fs';
import { homedir, tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { PgasError } from '../../errors.js';
import type { Compiler } from './site.js';

const SOURCE = fileURLToPath(new URL('../native/mpi.c', import.meta.url));
const HEADERS = fileURLToPath(new URL('./vendor/node-api', import.meta.url));

function cacheFolder(): string {
  try {
    const folder = join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'wasm-pgas');
    mkdirSync(folder, { recursive: true });
    accessSync(folder, constants.W_OK);
    return folder;
  } catch {
    // Never a fixed name there: another user could have put code under it.
    const own = mkdtempSync(join(tmpdir(), 'wasm-pgas-'));
    process.on('exit', () => rmSync(own, { recursive: true, force: true }));
    return own;
  }
}

/** Returns the addon's path. */
export function buildAddon({ path: name, line }: Compiler): string {
  const key = createHash('sha256').update(readFileSync(SOURCE)).update(line).update(process.arch);
  const path = join(cacheFolder(), `mpi-${key.digest('hex').slice(0, 16)}.node`);
  if (existsSync(path)) return path;

  // Processes that build at the same time each rename a whole file into place.
  const draft = `${path}.${randomUUID()}`;
  const flags = ['-O2', '-shared', '-fPIC', '-pthread', `-I${HEADERS}`];
  if (process.platform === 'darwin') flags.push('-undefined', 'dynamic_lookup');
  const { status, stderr } = spawnSync(name, [...flags, SOURCE, '-o', draft], { encoding: 'utf8' });
  if (status !== 0) {
    throw new PgasError(
      'BAD_OPTION',
      `${name} could not build the MPI binding; are a C compiler and MPI's headers installed?\n${stderr}`,
    );
  }
  renameSync(draft, path);
  return path;
}
