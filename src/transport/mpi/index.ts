import { MAX_PES } from '../../core/plan.js';
import type { TransportKind } from '../kind.js';

/** Threads within a process, and MPI between processes. Its link data is the addon's path. */
export const MPI: TransportKind<string> = {
  build: 'portable',
  maxPes: MAX_PES,
  simulated: false,
  joinCluster: async () => (await import('./session.js')).joinCluster(),
  connect: async (place, addonPath) => (await import('./link.js')).connect(place, addonPath),
};
