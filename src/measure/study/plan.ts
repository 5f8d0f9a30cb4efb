// What a study compares. The sizes keep it under 90 s on two cores.

import { usableCores } from '../../cores.js';
import { type Network, networkOf } from '../../transport/sim/network.js';
import { DEFAULT_SEED } from '../../transport/sim/state.js';
import { contendersOf } from '../compare/contenders.js';
import type { Comparison } from '../compare/run.js';
import { FEWEST_ROUNDS } from '../compare/verdict.js';
import { workloadOf } from '../workloads/specs.js';
import type { Workload } from '../workloads/workload.js';
import type { Role } from './results.js';

export interface Experiment extends Comparison {
  role: Role;
  label: string;
  sweepPoints?: number;
  /** Also time these many thieves on one victim. */
  thieves?: number[];
}

/** Its experiments are all real or all simulated. */
export interface Stage {
  title: string;
  experiments: Experiment[];
}

export const QUEUES = ['sdc:label=SDC', 'sws'];

const named = (label: string, spec: string): Workload => ({ ...workloadOf(spec), label });

/** A producer that nearly always changes PE, so that there is a steal for every few tasks. */
export const bouncing = (depth: number, consumers: number, time: string): string =>
  `bpc:depth=${depth},consumers=${consumers},consumer-time=${time},producer-time=0`;

const LATENCIES_NS = [30, 100, 300, 1000, 3000, 10_000];
const PES = [2, 4, 8, 16, 32, 64];
/** Each sweep holds the other's quantity at these. */
const USUAL_LATENCY_NS = 1000;
const USUAL_PES = 16;
const THIEVES = [1, 2, 4, 8, 16];

function experiment(role: Role, label: string, settings: Partial<Experiment>): Experiment {
  return {
    role,
    label,
    workloads: [],
    contenders: contendersOf({ queue: QUEUES }),
    pes: [2],
    reference: false,
    rounds: FEWEST_ROUNDS,
    budgetSeconds: 0,
    precision: 0.02,
    volumes: [],
    launch: {},
    ...settings,
  };
}

/** As the SWS paper's cluster, but with a node for each PE, so that every steal crosses the network. */
function simulated(changes: Partial<Network>): Partial<Experiment> {
  const network = { ...networkOf('edr'), pesPerNode: 1, ...changes };
  return {
    launch: { transport: 'sim', network, heapBytes: 2 ** 22 },
    simulation: { seed: DEFAULT_SEED, network },
  };
}

const batches = (): Workload =>
  named('BPC with 10 µs tasks', 'bpc:depth=32,consumers=64,consumer-time=10us,producer-time=1us');

function sweepPoint(role: Role, latencyNs: number, pes: number, sweepPoints: number): Experiment {
  return experiment(role, `${role}, ${latencyNs} ns, ${pes} PEs`, {
    ...simulated({ latencyNs }),
    workloads: [batches(), named('N-Queens 12', 'nqueens:12')],
    pes: [pes],
    sweepPoints,
    perPe: role === 'PE sweep' && pes === USUAL_PES,
  });
}

export function planStudy(): Stage[] {
  const tree = experiment('tree', 'a large tree', {
    workloads: [workloadOf('T1L')],
    pes: [Math.max(2, usableCores())],
    rounds: 1,
  });
  const steal = experiment('steal', 'one steal', {
    volumes: [1],
    rounds: 10,
    // Thieves that share a core seldom collide, and the victim needs one too.
    thieves: usableCores() > 2 ? THIEVES.filter((count) => count < usableCores()) : [],
  });
  const stealing = experiment('stealing', 'constant stealing', {
    workloads: [
      named('BPC 1 × 0 µs', bouncing(300_000, 1, '0')),
      named('BPC 2 × 1 µs', bouncing(30_000, 2, '1us')),
      named('BPC 8 × 0 µs', bouncing(60_000, 8, '0')),
    ],
    budgetSeconds: 15,
    perPe: true,
  });
  const sweeps = [
    experiment('simulated steal', 'one simulated steal', {
      ...simulated({ latencyNs: USUAL_LATENCY_NS }),
      volumes: [1],
      thieves: THIEVES,
    }),
    // The preset's fence waits, which costs SDC a round trip. This shows how much rests on that.
    experiment('simulated fence', 'a fence that only orders', {
      ...simulated({ latencyNs: USUAL_LATENCY_NS, fence: 'orders' }),
      workloads: [batches()],
      pes: [USUAL_PES],
      thieves: THIEVES.slice(-1),
      volumes: [1],
    }),
    ...PES.map((pes) => sweepPoint('PE sweep', USUAL_LATENCY_NS, pes, PES.length)),
    ...LATENCIES_NS.map((ns) => sweepPoint('latency sweep', ns, USUAL_PES, LATENCIES_NS.length)),
  ];
  return [
    { title: 'A large tree on threads', experiments: [tree] },
    { title: 'One steal on threads', experiments: [steal] },
    { title: 'Constant stealing on threads', experiments: [stealing] },
    { title: 'Simulated networks', experiments: sweeps },
  ];
}
