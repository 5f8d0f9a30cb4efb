// Where the launcher put the processes, and so how many PEs can have a core each.

import { existsSync, readFileSync } from 'node:fs';
import { cpus, hostname } from 'node:os';
import { cpuQuota, usableCores } from '../../cores.js';
import type { Topology } from '../cluster.js';

export interface CpuBinding {
  host: string;
  hostCores: number;
  /** The cores that it may use: a name for the set, and their number. */
  cpuSet: string;
  cores: number;
}

const STATUS = '/proc/self/status';

export function ownBinding(): CpuBinding {
  const status = existsSync(STATUS) ? readFileSync(STATUS, 'utf8') : '';
  const cores = usableCores();
  return {
    host: hostname(),
    // Processes that have one host name are taken to share one container, and its quota.
    hostCores: Math.min(Math.max(cpus().length, cores), cpuQuota()),
    cpuSet: /^Cpus_allowed:.*/m.exec(status)?.[0] ?? '',
    cores,
  };
}

/** Every process has as many PEs, so the one with the smallest share of cores decides. */
export function topologyOf(bindings: CpuBinding[]): Topology {
  const hosts = new Map<string, CpuBinding[]>(bindings.map(({ host }) => [host, []]));
  for (const binding of bindings) hosts.get(binding.host)?.push(binding);
  const limits = [...hosts.values()].flatMap((here) =>
    here.flatMap(({ hostCores, cpuSet, cores }) => [
      (bindings.length * hostCores) / here.length,
      (bindings.length * cores) / here.filter((other) => other.cpuSet === cpuSet).length,
    ]),
  );
  return { processes: bindings.length, hosts: hosts.size, cores: Math.floor(Math.min(...limits)) };
}
