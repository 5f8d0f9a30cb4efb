// Under MPI every process runs the whole command, and only the first prints.

import type { Command } from 'commander';
import { cluster, topologyOf, inAll, isFirstProcess } from '../measure/processes.js';
import { coresEach } from '../transport/cluster.js';
import { transportOf } from '../transport/index.js';
import { warnOfSeparateJobs } from '../transport/mpi/launcher.js';

/** Before a command's action. */
export async function joinProcesses(command: Command): Promise<void> {
  const { transport } = command.opts<{ transport?: string }>();
  if (command.getOptionValueSource('transport') === 'default')
    warnOfSeparateJobs('pgas', (name) => `--transport ${name}`);
  if (!transportOf(transport).joinCluster) return;
  const topology = await topologyOf(transport);
  if (command.getOptionValueSource('pes') === 'default')
    command.setOptionValue('pes', coresEach(topology));
  // Silence the command in the other processes. Their PEs still print, through consoles of their own.
  if (!isFirstProcess()) console.log = () => {};
}

/** Prints why the command failed: once, however many processes it failed in. */
export async function reportError(text: string): Promise<void> {
  // Find --transport in argv, because parsing the flags may be what failed.
  const [flags] = process.argv.join('\0').split('\0--\0');
  for (const [, name] of flags.matchAll(/\0--transport[\0=]([^\0]*)/gi)) {
    await topologyOf(name.toLowerCase()).catch(() => {});
  }
  if (cluster) cluster.reportAtExit(text);
  else console.error(text);
}

/** Such as "8 PEs in 2 processes", if each has 4. */
export function describePes(pes: number): string {
  const processes = cluster?.topology.processes ?? 1;
  const all = `${inAll(pes)} ${inAll(pes) === 1 ? 'PE' : 'PEs'}`;
  return processes > 1 ? `${all} in ${processes} processes` : all;
}
