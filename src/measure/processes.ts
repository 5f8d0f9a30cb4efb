// The processes that a measurement runs in: this one alone, or all that mpirun started.

import { usableCores } from '../cores.js';
import type { Cluster, Topology } from '../transport/cluster.js';
import { transportOf } from '../transport/index.js';

/** Set once a measurement has joined the other processes, which is for life. */
export let cluster: Cluster | undefined;

const ALONE: Topology = { processes: 1, hosts: 1, cores: usableCores() };

/** Collective under MPI. */
export async function topologyOf(transport: string | undefined): Promise<Topology> {
  const joined = await transportOf(transport).joinCluster?.();
  return joined ? (cluster = joined).topology : ALONE;
}

/** The PEs of a whole job, if each process has `pes`. */
export function inAll(pes: number): number {
  return pes * (cluster?.topology.processes ?? 1);
}

/** Whether this is the process that prints results and writes files. */
export function isFirstProcess(): boolean {
  return !cluster || cluster.rank === 0;
}
