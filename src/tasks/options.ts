import {
  Amount,
  Balancer,
  DEFAULT_CHUNK,
  HYBRID_STEAL_BELOW,
  LockScheme,
  MAX_HOPS,
  MAX_RING_SLOTS,
  Option,
  Queue,
  Release,
  Termination,
  Victim,
} from '../../assembly/abi.js';
import { checkInteger, checkKeys, checkPowerOfTwo, choose } from '../checks.js';
import { PgasError } from '../errors.js';
import { PRESETS } from './presets.js';

/**
 * How a task pool balances its load. Every PE must choose the same. docs/reference/balancers.md explains
 * the choices, and a combination that makes no sense is refused.
 *
 * @example
 * const options: TaskPoolOptions = { queue: 'sdc', lock: 'ticket' };
 */
export interface TaskPoolOptions {
  /** A paper's system: a name for a combination of the other options, which override it. */
  preset?:
    | 'sws'
    | 'scioto'
    | 'upc-sharedmem'
    | 'upc-distmem'
    | 'mpi-stealing'
    | 'mpi-sharing'
    | 'hotslaw'
    | 'glb'
    | 'glb-sws'
    | 'glb-hybrid'
    | 'apgas'
    | 'habanero'
    | 'parsec'
    | 'sq1'
    | 'sdq1'
    | 'dq8'
    | 'dq9'
    | 'dq9-1';
  /** How tasks get to idle PEs. Default: `'stealing'`. */
  balancer?:
    'stealing' | 'lifeline' | 'hybrid' | 'request' | 'success-only' | 'sharing' | 'central';
  /** The queue that thieves steal from. A private one's owner hands tasks out. Default: `'sws'`. */
  queue?: 'sws' | 'sdc' | 'locked' | 'bounded' | 'private';
  /** How a thief takes its victim's lock, under any queue but SWS. Default: `'aborting'`. */
  lock?: 'aborting' | 'spin' | 'ticket';
  /** Whom a thief tries. Default: `'random'`. */
  victim?: 'random' | 'hierarchical' | 'last';
  /** How much a thief gets. Default: `'half'`. */
  amount?: 'half' | 'chunk' | 'hierarchical';
  /** Tasks in a chunk. Default: 8. */
  chunk?: number;
  /** How the end is detected. Default: `'tree'`. */
  termination?: 'tree' | 'ring' | 'barrier';
  /** The w of lifelines: random steals before a thief lies dormant. Default: 1. */
  randomSteals?: number;
  /** The z of lifelines: dimensions of their hypercube. Default: log2 of its size. */
  dimensions?: number;
  /** Slots in each PE's ring: a power of two from 4 to 2^19. Tasks beyond it spill to the heap. */
  capacity?: number;
  /** What the owner of a split queue shares. Default: `'half'`. */
  release?: 'half' | 'one' | 'all';
  /** Tasks that a PE keeps private, beside the one that it runs. Default: 0. */
  keep?: number;
  /** A PE that has fewer tasks than this steals ahead of need. Default: 1, or 2 under `'hybrid'`. */
  stealBelow?: number;
  /** Tasks that a PE runs between two polls for steal requests. Default: it polls before each. */
  pollInterval?: number;
  /** Under `'sharing'`: tasks between two releases. Default: 128, or fewer if the manager is dry. */
  releaseInterval?: number;
  /** Under `'request'`: how many times a request may be forwarded, up to 255. Default: 0. */
  hops?: number;
}

type Setting = Exclude<keyof TaskPoolOptions, 'preset'>;
type Choices = {
  [N in Setting as TaskPoolOptions[N] extends number | undefined ? never : N]-?: Record<
    NonNullable<TaskPoolOptions[N]>,
    number
  >;
};

/** The options that are chosen by name. The first choice of each is its default. */
export const CHOICES: Choices = {
  balancer: {
    stealing: Balancer.Stealing,
    lifeline: Balancer.Lifeline,
    hybrid: Balancer.Hybrid,
    request: Balancer.Request,
    'success-only': Balancer.SuccessOnly,
    sharing: Balancer.Sharing,
    central: Balancer.Central,
  },
  queue: {
    sws: Queue.Sws,
    sdc: Queue.Sdc,
    locked: Queue.Locked,
    bounded: Queue.Bounded,
    private: Queue.Private,
  },
  lock: { aborting: LockScheme.Aborting, spin: LockScheme.Spin, ticket: LockScheme.Ticket },
  victim: { random: Victim.Random, hierarchical: Victim.Hierarchical, last: Victim.Last },
  amount: { half: Amount.Half, chunk: Amount.Chunk, hierarchical: Amount.Hierarchical },
  termination: { tree: Termination.Tree, ring: Termination.Ring, barrier: Termination.Barrier },
  release: { half: Release.Half, one: Release.One, all: Release.All },
};

const OPTIONS: Record<Setting, Option> = {
  balancer: Option.Balancer,
  queue: Option.Queue,
  lock: Option.Lock,
  victim: Option.Victim,
  amount: Option.Amount,
  chunk: Option.Chunk,
  termination: Option.Termination,
  randomSteals: Option.RandomSteals,
  dimensions: Option.Dimensions,
  capacity: Option.Capacity,
  release: Option.Release,
  keep: Option.Keep,
  stealBelow: Option.StealBelow,
  pollInterval: Option.PollInterval,
  releaseInterval: Option.ReleaseInterval,
  hops: Option.Hops,
};

const DEFAULT_LOCKS = {
  sws: undefined,
  sdc: 'aborting',
  locked: 'spin',
  bounded: 'aborting',
  private: undefined,
} as const;

const WITHOUT_VICTIMS = ['hybrid', 'sharing', 'central'];

const SETTING_NAMES = Object.keys(OPTIONS) as Setting[];
export const OPTION_NAMES: (keyof TaskPoolOptions)[] = ['preset', ...SETTING_NAMES];

function encode(name: Setting, value: unknown): number {
  if (name in CHOICES) return choose(name, value, CHOICES[name as keyof Choices], 'BAD_OPTION');
  if (name === 'capacity')
    return checkPowerOfTwo(name, value as number, 4, MAX_RING_SLOTS, 'BAD_OPTION');
  if (name === 'hops') return checkInteger(name, value, 0, MAX_HOPS, 'BAD_OPTION');
  return checkInteger(name, value, name === 'keep' ? 0 : 1, MAX_RING_SLOTS, 'BAD_OPTION');
}

function withoutUndefined(options: object): TaskPoolOptions {
  return Object.fromEntries(Object.entries(options).filter(([, value]) => value !== undefined));
}

const presets: Record<NonNullable<TaskPoolOptions['preset']>, TaskPoolOptions> = PRESETS;

/** The preset's options, under those that are given beside it. */
export function withPreset(options: TaskPoolOptions): TaskPoolOptions {
  if (options.preset === undefined) return options;
  const preset = { ...choose('preset', options.preset, presets, 'BAD_OPTION') };
  if (options.amount === 'half') delete preset.chunk; // No option could unset it.
  return { ...preset, ...withoutUndefined(options) };
}

/** Whether the balancer has a choice of queues. The others' are all private. */
export function hasChoiceOfQueue({ balancer = 'stealing' }: TaskPoolOptions): boolean {
  return ['stealing', 'lifeline', 'hybrid'].includes(balancer);
}

/** Whether a spawn that finds the queue full runs other tasks, before it returns, to make room. */
export function spawnMayRunTasks(options: TaskPoolOptions): boolean {
  return withPreset(options).queue === 'bounded';
}

/** How many of its newest tasks a PE never gives away, so that it takes one more to move the first. */
export function tasksKeptBack(options: TaskPoolOptions): number {
  const { queue, balancer, keep = 0 } = withPreset(options);
  return queue === 'locked' || balancer === 'sharing' ? 1 : keep;
}

/** Whether a PE's releases wait until it has two whole chunks of tasks. */
export function sendsOnlyWholeChunks(options: TaskPoolOptions): boolean {
  return withPreset(options).balancer === 'sharing';
}

/** The options with their defaults, less those that do not apply. The heap decides `capacity`. */
export function optionsInForce(given: TaskPoolOptions): TaskPoolOptions {
  const options = withPreset(given);
  const { preset, balancer = 'stealing', termination = 'tree', dimensions, capacity } = options;
  const { release, keep, pollInterval, releaseInterval, hops } = options;
  const {
    queue = hasChoiceOfQueue(options) ? 'sws' : undefined,
    lock = queue && DEFAULT_LOCKS[queue],
    victim = WITHOUT_VICTIMS.includes(balancer) ? undefined : 'random',
    amount = balancer === 'sharing' ? 'chunk' : usesSharedQueues(options) ? undefined : 'half',
    chunk = (amount ?? 'half') === 'half' ? undefined : DEFAULT_CHUNK,
    randomSteals = balancer === 'lifeline' || balancer === 'hybrid' ? 1 : undefined,
    stealBelow = balancer === 'hybrid' && queue !== 'private' ? HYBRID_STEAL_BELOW : undefined,
  } = options;
  return withoutUndefined({
    ...{ preset, balancer, queue, lock, victim, amount, chunk },
    ...{ termination, randomSteals, dimensions, capacity },
    ...{ release, keep, stealBelow, pollInterval, releaseInterval, hops },
  });
}

function usesSharedQueues({ balancer, queue }: TaskPoolOptions): boolean {
  return balancer === 'central' || (balancer === 'hybrid' && queue === 'private');
}

/** Why the options make no sense together, if they do not. */
function objection(options: TaskPoolOptions): string | undefined {
  const { balancer = 'stealing', victim = 'random', amount = 'half', queue, lock } = options;
  const usesSws = hasChoiceOfQueue(options) && (queue ?? 'sws') === 'sws';
  const isSplit = usesSws || queue === 'sdc' || queue === 'bounded';
  const objections: [boolean, string][] = [
    [
      !hasChoiceOfQueue(options) && (queue ?? lock) !== undefined,
      `under ${balancer} a PE sends its tasks itself, so there is no queue or lock to choose`,
    ],
    [
      balancer === 'stealing' && queue === 'private',
      'no thief can reach a private queue: choose the request balancer',
    ],
    [queue === 'private' && lock !== undefined, 'a private queue takes no lock'],
    [usesSws && lock !== undefined, 'SWS takes no lock; a lock scheme needs the sdc queue'],
    [
      queue === 'locked' && lock === 'aborting',
      'a thief of the locked queue waits for the lock: choose spin or ticket',
    ],
    [
      usesSws && amount !== 'half',
      "SWS's schedule fixes its own amounts; another amount needs the sdc queue",
    ],
    [
      balancer === 'sharing' && (options.amount ?? 'chunk') !== 'chunk',
      'sharing always moves chunks',
    ],
    [
      options.chunk !== undefined && amount === 'half' && balancer !== 'sharing',
      'a chunk size needs the chunk or hierarchical amount, or the sharing balancer',
    ],
    [
      WITHOUT_VICTIMS.includes(balancer) && victim !== 'random',
      `${balancer} fixes whom a PE asks, so there is no victim to choose`,
    ],
    [
      balancer === 'success-only' && victim === 'last',
      'a success-only thief asks many victims at once, so it has no last one',
    ],
    [
      options.termination === 'barrier' && balancer !== 'stealing',
      `the cancellable barrier calls PEs out to steal, but under ${balancer} they wait to be sent work`,
    ],
    [
      (options.randomSteals ?? options.dimensions) !== undefined &&
        balancer !== 'lifeline' &&
        balancer !== 'hybrid',
      'random steals and dimensions belong to the lifeline and hybrid balancers',
    ],
    [
      usesSharedQueues(options) && options.amount !== undefined,
      'a PE takes one task from the central queue, and all from those of a node, so there is no amount to choose',
    ],
    [
      options.release !== undefined && !isSplit,
      'a release needs a split queue: sws, sdc or bounded',
    ],
    [
      usesSws && options.release === 'all',
      'SWS releases only when nothing is shared; releasing all needs the sdc queue',
    ],
    [
      options.keep !== undefined && !isSplit && balancer !== 'central',
      'keeping tasks private needs a split queue, or the central balancer',
    ],
    [
      options.pollInterval !== undefined && ['stealing', 'sharing', 'central'].includes(balancer),
      `under ${balancer} no PE polls for requests between its tasks, so there is no interval to choose`,
    ],
    [
      options.releaseInterval !== undefined && balancer !== 'sharing',
      'a release interval belongs to the sharing balancer',
    ],
    [
      options.hops !== undefined && balancer !== 'request',
      'only the request balancer forwards requests, so hops need it',
    ],
  ];
  return objections.find(([applies]) => applies)?.[1];
}

/** Checks the options, and returns their values by `Option`. */
export function encodeOptions(given: TaskPoolOptions): number[] {
  checkKeys('TaskPool', given, OPTION_NAMES);
  const options = withPreset(given);
  const values = new Array<number>(Option.Count).fill(0);
  for (const name of SETTING_NAMES) {
    if (options[name] !== undefined) values[OPTIONS[name]] = encode(name, options[name]);
  }
  const reason = objection(options);
  if (!reason) return values;
  const { preset } = options;
  const source = preset ? ` (the preset ${preset} is ${JSON.stringify(presets[preset])})` : '';
  throw new PgasError('BAD_OPTION', reason + source);
}
