// The processes that a measurement runs in: this one alone, or all that mpirun started.

import { availableParallelism } from 'node:os';
import { joinCluster } from '../node/launch.js';
import type { Cluster, Extent } from '../transport/cluster.js';

/** Set once a measurement has joined the other processes, which is for life. */
export let cluster: Cluster | undefined;

const ALONE: Extent = { processes: 1, hosts: 1, cores: availableParallelism() };

/** Collective under MPI. */
export async function extentOf(transport: string | undefined): Promise<Extent> {
  return transport === 'mpi' ? (cluster = await joinCluster()).extent : ALONE;
}

/** The PEs of a whole job, if each process has `pes`. */
export function inAll(pes: number): number {
  return pes * (cluster?.extent.processes ?? 1);
}

/** Whether this is the process that prints results and writes files. */
export function isFirstProcess(): boolean {
  return !cluster || cluster.rank === 0;
}
