// The options of a task pool. The checks and the flags read this table, and scripts/pool-options.js
// turns it into `TaskPoolOptions`, the checks in AssemblyScript and the table in the manual.

import {
  Amount,
  Balancer,
  Between,
  DEFAULT_CHUNK,
  DEFAULT_RELEASE_INTERVAL,
  GpuSteal,
  HYBRID_STEAL_BELOW,
  LockScheme,
  MAX_HOPS,
  MAX_RING_SLOTS,
  Offer,
  Option,
  Queue,
  Release,
  Termination,
  Victim,
} from '../../assembly/abi.js';
import { PRESETS } from './pool-presets.js';

/** Holds if each option that it names has one of the listed values. */
export type Condition = Partial<
  Record<'balancer' | 'between' | 'queue' | 'amount' | 'release', string[]>
>;

/** It applies to the pools for which `when` holds and `unless` does not. Either may be left out. */
export interface Restriction {
  /** The choices that are refused. Without it, the option is refused whatever its value. */
  choices?: string[];
  when?: Condition;
  unless?: Condition;
  /** The error message, in which `$balancer` stands for the pool's balancer. */
  why: string;
  /** Such a pool could not run, so AssemblyScript refuses it too. */
  fatal?: true;
}

export interface PoolOption {
  /** A preset has none, because it is expanded before the core sees it. */
  code?: Option;
  meaning: string;
  /** The core's code for each choice, or a preset's options. */
  choices?: Record<string, unknown>;
  /** TypeScript may give a function instead. Restrictions call it `'function'`. */
  orFunction?: true;
  /** For an option without choices, which is an integer. */
  range?: { least: number; most: number; powerOfTwo?: true };
  /** In words. Without it, the default is the first choice that is not refused. */
  default?: string;
  /** The default that saved results spell out: the first of `values` that is not refused. */
  saved?: { values: (string | number)[]; when?: Condition; unless?: Condition };
  refused?: Restriction[];
}

/** Under these balancers every queue is private: a PE sends its tasks itself. */
export const SENDERS = ['request', 'success-only', 'sharing', 'central'];
/** The balancers whose requests may pass between nodes. */
const REQUESTERS = ['request', 'success-only'];
const LIFELINES = { balancer: ['lifeline', 'hybrid'] };
const FIXED_VICTIMS = { balancer: ['hybrid', 'sharing', 'central'] };
const UNSPLIT = { queue: ['locked', 'private'] };
const COUNT = { least: 1, most: MAX_RING_SLOTS };

const NO_QUEUE: Restriction = {
  when: { balancer: SENDERS },
  why: 'under $balancer a PE sends its tasks itself, so there is no queue or lock to choose',
};
const NEEDS_LIFELINES: Restriction = {
  unless: LIFELINES,
  why: 'random steals and dimensions belong to the lifeline and hybrid balancers',
};
const NO_AMOUNT =
  'a PE takes one task from the central queue, and all from those of a node, so there is no amount to choose';

/** An option's restrictions may depend only on the options above it. */
export const POOL_OPTIONS: Record<string, PoolOption> = {
  preset: {
    meaning: "a paper's system, which the other options override",
    choices: PRESETS,
    default: 'none',
  },
  balancer: {
    code: Option.Balancer,
    meaning: 'how tasks get to idle PEs',
    choices: {
      stealing: Balancer.Stealing,
      lifeline: Balancer.Lifeline,
      hybrid: Balancer.Hybrid,
      request: Balancer.Request,
      'success-only': Balancer.SuccessOnly,
      sharing: Balancer.Sharing,
      central: Balancer.Central,
    },
    saved: { values: ['stealing'] },
  },
  between: {
    code: Option.Between,
    meaning: 'who exchanges steal requests: all PEs, or one for each node',
    choices: { pes: Between.Pes, nodes: Between.Nodes },
    refused: [
      {
        choices: ['nodes'],
        unless: { balancer: REQUESTERS },
        why: 'requests between nodes need the request or success-only balancer',
        fatal: true,
      },
    ],
  },
  loadThreshold: {
    code: Option.LoadThreshold,
    meaning: 'queued tasks that a node must have, to be asked for some',
    range: COUNT,
    default: '1',
    refused: [
      { unless: { between: ['nodes'] }, why: 'a load threshold needs requests between nodes' },
    ],
  },
  queue: {
    code: Option.Queue,
    meaning: 'the queue that thieves steal from',
    choices: {
      sws: Queue.Sws,
      sdc: Queue.Sdc,
      locked: Queue.Locked,
      bounded: Queue.Bounded,
      private: Queue.Private,
    },
    saved: { values: ['sws'] },
    refused: [
      NO_QUEUE,
      {
        choices: ['private'],
        when: { balancer: ['stealing'] },
        why: 'no thief can reach a private queue: choose the request balancer',
        fatal: true,
      },
    ],
  },
  lock: {
    code: Option.Lock,
    meaning: "how a thief takes its victim's lock",
    choices: { aborting: LockScheme.Aborting, spin: LockScheme.Spin, ticket: LockScheme.Ticket },
    saved: { values: ['aborting', 'spin'] },
    refused: [
      NO_QUEUE,
      { when: { queue: ['private'] }, why: 'a private queue takes no lock' },
      { when: { queue: ['sws'] }, why: 'SWS takes no lock; a lock scheme needs the sdc queue' },
      {
        choices: ['aborting'],
        when: { queue: ['locked'] },
        why: 'a thief of the locked queue waits for the lock: choose spin or ticket',
      },
    ],
  },
  victim: {
    code: Option.Victim,
    meaning: 'how a thief chooses its victim',
    choices: {
      random: Victim.Random,
      hierarchical: Victim.Hierarchical,
      last: Victim.Last,
      'most-loaded': Victim.MostLoaded,
    },
    orFunction: true,
    saved: { values: ['random'], unless: FIXED_VICTIMS },
    refused: [
      {
        choices: ['hierarchical', 'last', 'most-loaded', 'function'],
        when: FIXED_VICTIMS,
        why: '$balancer fixes whom a PE asks, so there is no victim to choose',
      },
      {
        choices: ['last'],
        when: { balancer: ['success-only'] },
        why: 'a success-only thief asks many victims at once, so it has no last one',
      },
    ],
  },
  amount: {
    code: Option.Amount,
    meaning: 'how much a thief gets',
    choices: { half: Amount.Half, chunk: Amount.Chunk, hierarchical: Amount.Hierarchical },
    saved: { values: ['half', 'chunk'] },
    refused: [
      {
        choices: ['chunk', 'hierarchical'],
        when: { queue: ['sws'] },
        why: "SWS's schedule fixes its own amounts; another amount needs the sdc queue",
      },
      {
        choices: ['half', 'hierarchical'],
        when: { balancer: ['sharing'] },
        why: 'sharing always moves chunks',
      },
      { when: { balancer: ['central'] }, why: NO_AMOUNT },
      { when: { balancer: ['hybrid'], queue: ['private'] }, why: NO_AMOUNT },
    ],
  },
  release: {
    code: Option.Release,
    meaning: 'what a PE shares with thieves',
    choices: { half: Release.Half, one: Release.One, all: Release.All, chunks: Release.Chunks },
    refused: [
      {
        choices: ['half', 'one', 'all'],
        when: UNSPLIT,
        why: 'a release needs a split queue: sws, sdc or bounded',
      },
      {
        choices: ['chunks'],
        when: { queue: ['sws', 'locked', 'private'] },
        unless: { balancer: ['request'] },
        why: 'whole chunks need the sdc or bounded queue, or the request balancer',
        fatal: true,
      },
      {
        choices: ['all'],
        when: { queue: ['sws'] },
        why: 'SWS releases only when nothing is shared; releasing all needs the sdc queue',
        fatal: true,
      },
    ],
  },
  chunk: {
    code: Option.Chunk,
    meaning: 'tasks in a chunk',
    range: COUNT,
    default: `${DEFAULT_CHUNK}`,
    saved: { values: [DEFAULT_CHUNK] },
    refused: [
      {
        when: { release: ['half', 'one', 'all'] },
        unless: { amount: ['chunk', 'hierarchical'] },
        why: 'a chunk size needs the chunk or hierarchical amount, a release of chunks, or the sharing balancer',
      },
    ],
  },
  chunkGrowth: {
    code: Option.ChunkGrowth,
    meaning: "the factor by which a chunk grows with each level of a node's hierarchy",
    range: COUNT,
    default: '1',
    refused: [
      {
        unless: { amount: ['hierarchical'] },
        why: 'a chunk grows only under the hierarchical amount',
      },
    ],
  },
  termination: {
    code: Option.Termination,
    meaning: 'how the end of a run is detected',
    choices: {
      tree: Termination.Tree,
      ring: Termination.Ring,
      barrier: Termination.Barrier,
      streamlined: Termination.Streamlined,
    },
    saved: { values: ['tree'] },
    refused: [
      {
        choices: ['barrier'],
        // A PE in the barrier asks for no work, so it could leave a manager waiting for ever.
        unless: { balancer: ['stealing'] },
        why: 'the cancellable barrier calls PEs out to steal, but under $balancer they wait to be sent work',
        fatal: true,
      },
      {
        choices: ['streamlined'],
        unless: { balancer: ['request'] },
        why: "the streamlined barrier rests on the probes of the request balancer's thieves",
        fatal: true,
      },
      {
        choices: ['streamlined'],
        when: { between: ['nodes'] },
        why: 'the streamlined barrier needs every PE to probe, so its requests must pass between PEs',
        fatal: true,
      },
    ],
  },
  randomSteals: {
    code: Option.RandomSteals,
    meaning: "random steals that a thief tries before it waits on its lifelines (the paper's w)",
    range: COUNT,
    default: '1',
    saved: { values: [1] },
    refused: [NEEDS_LIFELINES],
  },
  dimensions: {
    code: Option.Dimensions,
    meaning: "dimensions of the hypercube of lifelines (the paper's z)",
    range: COUNT,
    default: 'log2 of the number of PEs, or of nodes under hybrid',
    refused: [NEEDS_LIFELINES],
  },
  capacity: {
    code: Option.Capacity,
    meaning: "slots in each PE's ring, beyond which tasks spill to the heap",
    range: { least: 4, most: MAX_RING_SLOTS, powerOfTwo: true },
    default: '32768, or fewer in a small heap',
  },
  offer: {
    code: Option.Offer,
    meaning:
      "when the stealing balancer shares tasks with a node's idle PEs: at once, or between tasks",
    choices: { eager: Offer.Eager, lazy: Offer.Lazy },
    default: '`eager`, or `lazy` under a preset and in a comparison',
  },
  gpuSteal: {
    code: Option.GpuSteal,
    meaning: "how the hosts of GPUs steal each other's tasks that favour a GPU",
    choices: {
      none: GpuSteal.None,
      'gpu-ended': GpuSteal.GpuEnded,
      'double-ended': GpuSteal.DoubleEnded,
    },
  },
  keep: {
    code: Option.Keep,
    meaning: 'tasks that a PE keeps private, beside the one that it runs',
    range: { ...COUNT, least: 0 },
    default: '0',
    refused: [
      {
        when: UNSPLIT,
        unless: { balancer: ['central'] },
        why: 'keeping tasks private needs a split queue, or the central balancer',
      },
    ],
  },
  stealBelow: {
    code: Option.StealBelow,
    meaning: 'a PE with fewer tasks than this steals ahead of need',
    range: COUNT,
    default: `1, or ${HYBRID_STEAL_BELOW} for a leader under hybrid`,
    saved: {
      values: [HYBRID_STEAL_BELOW],
      when: { balancer: ['hybrid'] },
      unless: { queue: ['private'] },
    },
  },
  pollInterval: {
    code: Option.PollInterval,
    meaning: 'tasks that a PE runs between polls for steal requests',
    range: COUNT,
    default: 'a poll before each',
    refused: [
      {
        when: { balancer: ['stealing', 'sharing', 'central'] },
        why: 'under $balancer no PE polls for requests between its tasks, so there is no interval to choose',
      },
    ],
  },
  releaseInterval: {
    code: Option.ReleaseInterval,
    meaning: 'under sharing, tasks that a PE runs between releases',
    range: COUNT,
    default: `${DEFAULT_RELEASE_INTERVAL}, or fewer on demand`,
    refused: [
      {
        unless: { balancer: ['sharing'] },
        why: 'a release interval belongs to the sharing balancer',
      },
    ],
  },
  hops: {
    code: Option.Hops,
    meaning: 'times that a steal request may be forwarded',
    range: { least: 0, most: MAX_HOPS },
    default: '0',
    refused: [
      {
        unless: { balancer: ['request'] },
        why: 'only the request balancer forwards requests, so hops need it',
        fatal: true,
      },
    ],
  },
};

/** As the command line spells it: `steal-below`. */
export const flagOf = (name: string): string =>
  name.replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`);

/** As a kernel spells it: `Option.StealBelow`. */
export function kernelNameOf(code: Option): string {
  const name = Object.keys(POOL_OPTIONS).find((key) => POOL_OPTIONS[key].code === code) ?? '';
  return `Option.${name.replace(/./, (first) => first.toUpperCase())}`;
}
