// The parameters of a simulated network. docs/simulation.md says how each is used.

import { checkInteger, checkKeys, checkReal, choose } from '../../checks.js';

/**
 * A simulated network.
 *
 * @example
 * await launch('./app.js', { transport: 'sim', network: { latencyNs: 5000, pesPerNode: 4 } });
 */
export interface Network {
  /** One way, between nodes. */
  latencyNs: number;
  /** One way, between two PEs of a node. */
  nodeLatencyNs: number;
  /** Of each PE's link. */
  bytesPerSecond: number;
  /** Neighbouring ranks share a node. */
  pesPerNode: number;
  /** How long a PE's memory is busy with one remote atomic. Others queue up behind it. */
  atomicNs: number;
  /** A write that nothing waits for lands up to this many latencies late. */
  lateness: number;
}

const DEFAULT: Network = {
  latencyNs: 1000,
  nodeLatencyNs: 100,
  bytesPerSecond: 12.5e9,
  pesPerNode: 1,
  atomicNs: 100,
  lateness: 2,
};

export const NETWORKS = {
  /** Every operation crosses the network, and writes are late enough to expose races. */
  default: DEFAULT,
  /** The cluster of Cartier et al., ICPP 2021. The paper gives the node size and the bandwidth. */
  edr: { ...DEFAULT, pesPerNode: 48, lateness: 0.1 },
} satisfies Record<string, Network>;

export type NetworkChoice = 'default' | 'edr' | Partial<Network>;

export function networkOf(choice: NetworkChoice = 'default'): Network {
  if (typeof choice === 'string') return choose('network', choice, NETWORKS, 'BAD_OPTION');
  checkKeys('network', choice, Object.keys(DEFAULT));
  const given = (key: keyof Network): unknown => choice[key] ?? DEFAULT[key];
  return {
    latencyNs: checkReal('latencyNs', given('latencyNs'), 0, 1e9),
    nodeLatencyNs: checkReal('nodeLatencyNs', given('nodeLatencyNs'), 0, 1e9),
    bytesPerSecond: checkReal('bytesPerSecond', given('bytesPerSecond'), 1, 1e18),
    pesPerNode: checkInteger('pesPerNode', given('pesPerNode'), 1, 2 ** 20, 'BAD_OPTION'),
    atomicNs: checkReal('atomicNs', given('atomicNs'), 0, 1e9),
    lateness: checkReal('lateness', given('lateness'), 0, 1000),
  };
}
