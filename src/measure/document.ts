// What every JSON document starts with.

import { cpus, release, totalmem } from 'node:os';
import { usableCores } from '../cores.js';
import manifest from '../../package.json' with { type: 'json' };
import type { Topology } from '../transport/cluster.js';
import type { Network } from '../transport/sim/network.js';
import { cluster } from './processes.js';

export const FORMAT_VERSION = 1;
export const PACKAGE_VERSION: string = manifest.version;

export interface Simulation {
  seed: number;
  network: Network;
}

export interface Header extends Partial<Simulation> {
  formatVersion: number;
  command: string;
  date: string;
  parameters: object;
  /** Times are virtual. */
  simulated: boolean;
  /** Under MPI. `machine` is then that of process 0. */
  cluster?: Topology;
  machine: { cpu: string; cores: number; memoryBytes: number; os: string; arch: string };
  runtime: { name: string; version: string; wasmPgas: string };
}

export function header(command: string, parameters: object, simulation?: Simulation): Header {
  const name = ['bun', 'deno'].find((other) => other in process.versions) ?? 'node';
  return {
    formatVersion: FORMAT_VERSION,
    command,
    date: new Date().toISOString(),
    parameters,
    simulated: simulation !== undefined,
    ...simulation,
    ...(cluster && { cluster: cluster.topology }),
    machine: {
      cpu: cpus().at(0)?.model.trim() ?? 'unknown',
      cores: usableCores(),
      memoryBytes: totalmem(),
      os: `${process.platform} ${release()}`,
      arch: process.arch,
    },
    runtime: { name, version: process.versions[name] ?? '', wasmPgas: PACKAGE_VERSION },
  };
}
