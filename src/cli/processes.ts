// Under MPI every process runs the whole command, and one speaks for all.

import type { Command } from 'commander';
import { cluster, extentOf, inAll, isFirstProcess } from '../measure/processes.js';
import { coresEach } from '../transport/cluster.js';

/** Before a command's action. */
export async function joinProcesses(command: Command): Promise<void> {
  if (command.getOptionValue('transport') !== 'mpi') return;
  const extent = await extentOf('mpi');
  if (command.getOptionValueSource('pes') === 'default')
    command.setOptionValue('pes', coresEach(extent));
  // What PEs print does not pass through this thread's console.
  if (!isFirstProcess()) console.log = () => {};
}

/** Prints why the command failed: once, however many processes it failed in. */
export async function complain(text: string): Promise<void> {
  // The flags may be what failed, so they cannot be asked.
  const [flags] = process.argv.join('\0').split('\0--\0');
  if (/\0--transport[\0=]mpi(\0|$)/i.test(flags)) await extentOf('mpi').catch(() => {});
  if (cluster) cluster.complain(text);
  else console.error(text);
}

/** Such as "8 PEs in 2 processes", if each has 4. */
export function describePes(pes: number): string {
  const processes = cluster?.extent.processes ?? 1;
  const all = `${inAll(pes)} ${inAll(pes) === 1 ? 'PE' : 'PEs'}`;
  return processes > 1 ? `${all} in ${processes} processes` : all;
}
