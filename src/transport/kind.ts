// What the layers above may know of a transport: what it can do, and never what it is called.

import type { Place } from '../core/imports.js';
import type { Build } from '../core/manifest.js';
import type { ThreadLink } from '../core/transport.js';
import type { Cluster } from './cluster.js';
import type { SimOptions } from './sim/state.js';

/** `LinkData` is what the launcher gives each PE to connect with. It must be cloneable. */
export interface TransportKind<LinkData = unknown> {
  /** The build of each Wasm module that its PEs run. */
  build: Build;
  /** The most PEs that one process can give a thread each. */
  maxPes: number;
  /** Its times are virtual, its PEs need no cores of their own, and it takes `SimOptions`. */
  simulated: boolean;
  /** Present if it spans processes. Collective the first time. A job's session has its link data. */
  joinCluster?(): Promise<Cluster>;
  /** On the launcher, once for each job. */
  createLinkData?(pes: number, options: SimOptions): LinkData;
  /** On each PE. Absent if the core reaches every PE by itself. */
  connect?(place: Place, data: LinkData): Promise<ThreadLink>;
}
