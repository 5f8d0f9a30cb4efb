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
import { createRequire } from 'node:module';
import { homedir, tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { PgasError } from '../../errors.js';

const SOURCE = fileURLToPath(new URL('../native/mpi.c', import.meta.url));

/** Debian installs both libraries side by side, and `mpicc` is only one of them. */
function candidates(
  { MPICC, OMPI_COMM_WORLD_SIZE, HYDI_CONTROL_FD, PMI_FD, SLURM_PROCID } = process.env,
): string[] {
  if (MPICC) return [MPICC];
  // A compiler from an environment module comes before the distribution's.
  const names = ['mpicc'];
  const isHydra = (HYDI_CONTROL_FD ?? PMI_FD) !== undefined && SLURM_PROCID === undefined;
  if (OMPI_COMM_WORLD_SIZE) names.push('mpicc.openmpi');
  else if (isHydra) names.push('mpicc.mpich');
  return names;
}

/** The compiler whose library suits the launcher, and the command line that it stands for. */
function findCompiler(): { name: string; line: string } {
  const names = candidates();
  const found = names
    .map((name) => ({
      name,
      line: spawnSync(name, ['-show'], { encoding: 'utf8' }).stdout as string | null,
    }))
    .filter(
      (compiler): compiler is { name: string; line: string } => typeof compiler.line === 'string',
    );
  if (found.length === 0) {
    throw new PgasError(
      'BAD_OPTION',
      `the mpi transport needs an MPI library, and ${names[0]} was not found. Install Open MPI or ` +
        'MPICH with its headers (on Debian: apt install openmpi-bin libopenmpi-dev), or set MPICC',
    );
  }
  const isDistributions =
    found[0].line.includes('-I/usr/lib/') || found[0].line.includes('-I/usr/include/');
  return isDistributions ? found[found.length - 1] : found[0];
}

function cacheFolder(): string {
  const folder = join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'wasm-pgas');
  try {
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
export function buildAddon(): string {
  const { name, line } = findCompiler();
  const key = createHash('sha256').update(readFileSync(SOURCE)).update(line).update(process.arch);
  const path = join(cacheFolder(), `mpi-${key.digest('hex').slice(0, 16)}.node`);
  if (existsSync(path)) return path;

  const headers = createRequire(import.meta.url)('node-api-headers') as { include_dir: string };
  // Processes that build at the same time each rename a whole file into place.
  const draft = `${path}.${randomUUID()}`;
  const flags = ['-O2', '-shared', '-fPIC', '-pthread', `-I${headers.include_dir}`];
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
