// Where the launcher put the processes, and so how many PEs can have a core each.

import { existsSync, readFileSync } from 'node:fs';
import { availableParallelism, cpus, hostname } from 'node:os';
import type { Extent } from '../cluster.js';

export interface Seat {
  host: string;
  hostCores: number;
  /** The cores that it may use: a name for the set, and their number. */
  binding: string;
  cores: number;
}

const STATUS = '/proc/self/status';

export function ownSeat(): Seat {
  const status = existsSync(STATUS) ? readFileSync(STATUS, 'utf8') : '';
  const cores = availableParallelism();
  return {
    host: hostname(),
    hostCores: Math.max(cpus().length, cores),
    binding: /^Cpus_allowed:.*/m.exec(status)?.[0] ?? '',
    cores,
  };
}

/** Every process has as many PEs, so the one with the smallest share of cores decides. */
export function extentOf(seats: Seat[]): Extent {
  const hosts = new Map<string, Seat[]>(seats.map(({ host }) => [host, []]));
  for (const seat of seats) hosts.get(seat.host)?.push(seat);
  const limits = [...hosts.values()].flatMap((here) =>
    here.flatMap(({ hostCores, binding, cores }) => [
      (seats.length * hostCores) / here.length,
      (seats.length * cores) / here.filter((other) => other.binding === binding).length,
    ]),
  );
  return { processes: seats.length, hosts: hosts.size, cores: Math.floor(Math.min(...limits)) };
}
