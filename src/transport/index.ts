// The transports by name. Each loads its code on demand, so a job on threads waits for no other's.

import { choose } from '../checks.js';
import type { TransportKind } from './kind.js';
import { MPI } from './mpi/index.js';
import { SIM } from './sim/index.js';
import { THREADS } from './threads.js';

export const TRANSPORTS: Record<string, TransportKind> = { threads: THREADS, mpi: MPI, sim: SIM };
export const DEFAULT_TRANSPORT = 'threads';

export function transportOf(name: string = DEFAULT_TRANSPORT): TransportKind {
  return choose('transport', name, TRANSPORTS, 'BAD_OPTION');
}

/** For the options of a launch, or a command's flags. */
export function isSimulated({ transport }: { transport?: string }): boolean {
  return transportOf(transport).simulated;
}
