// Which of the site's MPI libraries to use, and the settings that they need under Node.

import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { PgasError } from '../../errors.js';

export interface Compiler {
  path: string;
  /** The command line that it stands for, which names the library. Empty if it will not say. */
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
  const { error, status, stdout } = spawnSync(path, ['-show'], { encoding: 'utf8' });
  if (!error) return { path, line: status === 0 ? stdout.trim() : '' };
  throw new PgasError(
    'BAD_OPTION',
    `the mpi transport needs an MPI library, and ${path} was not found. Install Open MPI or ` +
      'MPICH with its headers (on Debian: apt install openmpi-bin libopenmpi-dev), or set MPICC',
    { cause: error },
  );
}

/** The value that a file of `name = value` lines gives to `name`. */
function settingIn(file: string, name: string): string | undefined {
  let text;
  try {
    text = readFileSync(file, 'utf8');
  } catch {
    // The library passes over a file that it cannot read, too.
    return undefined;
  }
  return [...text.matchAll(new RegExp(`^\\s*${name}\\s*=(.*)$`, 'gm'))].at(-1)?.[1].trim();
}

/**
 * Debian ships Open MPI 4 with pt2pt turned off, and no other component can make a window over TCP.
 * This turns it back on, as a last resort of Open MPI's, unless somebody has made a choice.
 */
export function allowWindowsOverTcp({ line }: Compiler, env = process.env): void {
  if (!/-I\/usr\/lib\/[^/ ]+\/openmpi\//.test(line)) return;
  const chosen =
    Object.keys(env).some((name) => /^OMPI_MCA_(osc$|mca_.*_file)|^OPAL_SYSCONFDIR$/.test(name)) ||
    settingIn(join(env.HOME ?? '/', '.openmpi/mca-params.conf'), 'osc') !== undefined ||
    settingIn('/etc/openmpi/openmpi-mca-params.conf', 'osc') !== '^ucx,pt2pt';
  if (!chosen) env.OMPI_MCA_osc = '^ucx';
}

const UCX_DEFAULTS = {
  // UCX would take SIGSEGV, by which V8 turns an out-of-bounds Wasm access into a trap.
  UCX_ERROR_SIGNALS: '',
  // To test its memory hooks UCX moves the program break, and can take away memory that V8 uses.
  UCX_MEM_EVENTS: 'no',
};

/**
 * Many MPI libraries load UCX, which reads its settings as it is loaded. A variable would override
 * its files, so none is set that either the environment or one of those files has.
 */
export function keepUcxOutOfV8({ line }: Compiler, env = process.env): void {
  const besideMpi = [...line.matchAll(/(?<=\s-L)\S+/g)].map(([lib]) => join(lib, '../etc/ucx'));
  const folders = ['/etc/ucx', ...besideMpi, env.HOME, env.UCX_CONFIG_DIR, '.'];
  const files = folders.flatMap((folder) => (folder ? join(folder, 'ucx.conf') : []));
  for (const [name, value] of Object.entries(UCX_DEFAULTS)) {
    if (files.every((file) => settingIn(file, name) === undefined)) env[name] ??= value;
  }
}
