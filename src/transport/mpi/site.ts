// Which of the site's MPI libraries to use, and the one setting that Debian's needs.

import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { PgasError } from '../../errors.js';

export interface Compiler {
  path: string;
  /** The command line that it stands for, which names the library. */
  line: string;
}

/** The first mpicc on the PATH. Debian keeps one for each library beside it: the launcher's wins. */
function compilerOnPath({ PATH = '', OMPI_COMM_WORLD_SIZE, PMI_SIZE } = process.env): string {
  const suffix = OMPI_COMM_WORLD_SIZE ? '.openmpi' : PMI_SIZE ? '.mpich' : '';
  const folders = PATH.split(delimiter).filter(Boolean);
  const paths = folders.flatMap((folder) => [
    join(folder, `mpicc${suffix}`),
    join(folder, 'mpicc'),
  ]);
  return paths.find((path) => existsSync(path)) ?? 'mpicc';
}

export function findCompiler(): Compiler {
  const path = process.env.MPICC || compilerOnPath();
  const { error, stdout } = spawnSync(path, ['-show'], { encoding: 'utf8' });
  if (!error) return { path, line: stdout };
  throw new PgasError(
    'BAD_OPTION',
    `the mpi transport needs an MPI library, and ${path} was not found. Install Open MPI or ` +
      'MPICH with its headers (on Debian: apt install openmpi-bin libopenmpi-dev), or set MPICC',
    { cause: error },
  );
}

/** The value that an Open MPI parameter file gives to `osc`. */
function oscIn(file: string): string | undefined {
  const text = existsSync(file) ? readFileSync(file, 'utf8') : '';
  return [...text.matchAll(/^\s*osc\s*=(.*)$/gm)].at(-1)?.[1].trim();
}

/**
 * Debian ships Open MPI 4 with pt2pt turned off, and no other component can make a window over TCP.
 * This turns it back on, as a last resort of Open MPI's, unless somebody has made a choice.
 */
export function allowWindowsOverTcp({ line }: Compiler, env = process.env): void {
  if (!/-I\/usr\/lib\/[^/ ]+\/openmpi\//.test(line)) return;
  const chosen =
    Object.keys(env).some((name) => /^OMPI_MCA_(osc$|mca_.*_file)|^OPAL_SYSCONFDIR$/.test(name)) ||
    oscIn(join(env.HOME ?? '/', '.openmpi/mca-params.conf')) !== undefined ||
    oscIn('/etc/openmpi/openmpi-mca-params.conf') !== '^ucx,pt2pt';
  if (!chosen) env.OMPI_MCA_osc = '^ucx';
}
