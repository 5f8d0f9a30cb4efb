// What the experiments have in common.

import { usableCores } from '../../../cores.js';
import { type Network, NETWORKS } from '../../../transport/sim/network.js';
import type { Workload } from '../../workloads/workload.js';
import { uts } from '../trials.js';

/** For the papers that name no more of their cluster than InfiniBand and the size of a node. */
export const infiniBand = (pesPerNode: number): Network => ({ ...NETWORKS.qdr, pesPerNode });

/** 2.4 million nodes a second, as Olivier and Prins measured. Assumed where a paper gives no rate. */
export const USUAL_NODE_NS = 400;

export const threadPes = (): number => Math.min(usableCores(), 4);

/** The papers' geometric tree is T1 grown to depth 18. Each level has four times the nodes. */
export const geometric = (depth: number, nodeNs = USUAL_NODE_NS): Workload =>
  uts('T1', nodeNs, { d: depth });

export const binomial = (full: boolean, nodeNs = USUAL_NODE_NS): Workload =>
  uts(full ? 'T3L' : 'T3', nodeNs);

/**
 * The papers' intervals and chunks count nodes. Here only a node with children is a task, which in
 * these trees is one in five, or fewer.
 */
export const inTasks = (nodes: number): number => Math.max(1, Math.round(nodes / 5));

export const smallerTree = (paper: string): string =>
  `The paper's tree has ${paper} nodes, so here the spreading of the first tasks and the end weigh far more.`;
