// The parameters of a simulated network. docs/reference/simulation.md says how each is used.

import { checkInteger, checkKeys, checkReal, choose } from '../../checks.js';
import { PgasError, show } from '../../errors.js';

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
  /** Of each node's link, in each direction. Its PEs share it. */
  bytesPerSecond: number;
  /** Neighbouring ranks share a node. */
  pesPerNode: number;
  /** How long a PE's memory is busy with one remote atomic. Others queue up behind it. */
  atomicNs: number;
  /** A write that nothing waits for lands up to this many latencies late. */
  lateness: number;
  /** Whether a fence only orders the PE's writes, or also waits until they are complete. */
  fence?: 'orders' | 'waits';
  /** If not 0, each node has one data server, which takes this long over an atomic from another. */
  serverNs?: number;
  /** A probe for messages. A pool with a `pollInterval` pays it, and the manager of work sharing. */
  pollNs?: number;
  /** The levels within a node, such as caches and sockets, smallest first. Each has its own latency, one way. */
  domains?: { pes: number; latencyNs: number }[];
}

export type SimNetwork = Required<Network>;

export const FENCES = { orders: 'orders', waits: 'waits' } as const;

const DEFAULT: SimNetwork = {
  latencyNs: 1000,
  nodeLatencyNs: 100,
  bytesPerSecond: 12.5e9,
  pesPerNode: 1,
  atomicNs: 100,
  lateness: 2,
  fence: 'orders',
  serverNs: 0,
  pollNs: 0,
  domains: [],
};

const CLUSTER: SimNetwork = { ...DEFAULT, lateness: 0.1, fence: 'waits' };

/** docs/reference/simulation.md gives the source of each value, and says which are assumed. */
export const NETWORKS = {
  /** Every operation crosses the network, and writes are late enough to expose races. */
  default: DEFAULT,
  /** The cluster of Cartier et al., ICPP 2021. */
  edr: { ...CLUSTER, pesPerNode: 48, latencyNs: 600 },
  /** The cluster of Min et al., PGAS 2011. The latencies give an SDC steal the times they measured. */
  qdr: { ...CLUSTER, pesPerNode: 8, latencyNs: 3000, nodeLatencyNs: 250, bytesPerSecond: 4e9 },
  /** The cluster of Dinan et al., SC 2009. One of a node's eight cores is ARMCI's data server. */
  armci: { ...CLUSTER, pesPerNode: 7, latencyNs: 2500, bytesPerSecond: 2e9, serverNs: 10_000 },
} satisfies Record<string, SimNetwork>;

export type NetworkChoice = 'default' | 'edr' | 'qdr' | 'armci' | Partial<Network>;

function checkDomains(domains: unknown): SimNetwork['domains'] {
  if (!Array.isArray(domains))
    throw new PgasError('BAD_OPTION', `domains must be an array, not ${show(domains)}`);
  let below = 1;
  return domains.map((domain: SimNetwork['domains'][number]) => {
    checkKeys('domain', domain, ['pes', 'latencyNs']);
    const pes = checkInteger("a domain's pes", domain.pes, below + 1, 2 ** 20, 'BAD_OPTION');
    if (pes % below !== 0)
      throw new PgasError(
        'BAD_OPTION',
        `a domain of ${pes} PEs cannot be made of domains of ${below}`,
      );
    below = pes;
    return { pes, latencyNs: checkReal("a domain's latencyNs", domain.latencyNs, 0, 1e9) };
  });
}

export function networkOf(choice: NetworkChoice = 'default'): SimNetwork {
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
    fence: choose('fence', given('fence'), FENCES, 'BAD_OPTION'),
    serverNs: checkReal('serverNs', given('serverNs'), 0, 1e9),
    pollNs: checkReal('pollNs', given('pollNs'), 0, 1e9),
    domains: checkDomains(given('domains')),
  };
}
