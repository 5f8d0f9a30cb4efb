import type { TransportKind } from '../kind.js';
import { createState, type SimState } from './state.js';

/** A simulated network in virtual time. Its PEs take turns to run. */
export const SIM: TransportKind<SimState> = {
  build: 'portable',
  maxPes: 64,
  simulated: true,
  createLinkData: createState,
  connect: async (place, state) => (await import('./threads.js')).connect(place, state),
};
