import {
  Amount,
  Balancer,
  DEFAULT_CHUNK,
  LockScheme,
  MAX_RING_SLOTS,
  Option,
  Queue,
  Termination,
  Victim,
} from '../../assembly/abi.js';
import { checkInteger, checkKeys, checkPowerOfTwo, choose } from '../checks.js';
import { PgasError } from '../errors.js';

/**
 * How a task pool balances its load. Every PE must choose the same. docs/balancers.md explains
 * the choices, and a combination that makes no sense is refused.
 *
 * @example
 * const options: TaskPoolOptions = { queue: 'sdc', lock: 'ticket' };
 */
export interface TaskPoolOptions {
  /** How tasks get to idle PEs. Default: `'stealing'`. */
  balancer?: 'stealing' | 'lifeline' | 'hybrid' | 'request' | 'success-only' | 'sharing';
  /** The queue that thieves steal from. Default: `'sws'`. */
  queue?: 'sws' | 'sdc' | 'locked' | 'bounded';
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
}

type Name = keyof TaskPoolOptions;
type Choices = {
  [N in Name as TaskPoolOptions[N] extends number | undefined ? never : N]-?: Record<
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
  },
  queue: { sws: Queue.Sws, sdc: Queue.Sdc, locked: Queue.Locked, bounded: Queue.Bounded },
  lock: { aborting: LockScheme.Aborting, spin: LockScheme.Spin, ticket: LockScheme.Ticket },
  victim: { random: Victim.Random, hierarchical: Victim.Hierarchical, last: Victim.Last },
  amount: { half: Amount.Half, chunk: Amount.Chunk, hierarchical: Amount.Hierarchical },
  termination: { tree: Termination.Tree, ring: Termination.Ring, barrier: Termination.Barrier },
};

const OPTIONS: Record<Name, Option> = {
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
};

const DEFAULT_LOCKS = {
  sws: undefined,
  sdc: 'aborting',
  locked: 'spin',
  bounded: 'aborting',
} as const;

export const OPTION_NAMES = Object.keys(OPTIONS) as Name[];

function encode(name: Name, value: unknown): number {
  if (name in CHOICES) return choose(name, value, CHOICES[name as keyof Choices], 'BAD_OPTION');
  if (name === 'capacity')
    return checkPowerOfTwo(name, value as number, 4, MAX_RING_SLOTS, 'BAD_OPTION');
  return checkInteger(name, value, 1, MAX_RING_SLOTS, 'BAD_OPTION');
}

/** Whether thieves take tasks from queues themselves, as opposed to being sent them. */
export function stealsFromQueues({ balancer = 'stealing' }: TaskPoolOptions): boolean {
  return ['stealing', 'lifeline', 'hybrid'].includes(balancer);
}

/** Whether a spawn that finds the queue full runs other tasks, before it returns, to make room. */
export function spawnMayRunTasks({ queue }: TaskPoolOptions): boolean {
  return queue === 'bounded';
}

/** Whether a PE never gives its newest task away, so that it takes a second to move the first. */
export function keepsNewestTask({ queue, balancer }: TaskPoolOptions): boolean {
  return queue === 'locked' || balancer === 'sharing';
}

/** Whether a PE sends nothing until it has two whole chunks of tasks. */
export function sendsOnlyWholeChunks({ balancer }: TaskPoolOptions): boolean {
  return balancer === 'sharing';
}

/** The options with their defaults, less those that do not apply. The heap decides `capacity`. */
export function optionsInForce(options: TaskPoolOptions): TaskPoolOptions {
  const { balancer = 'stealing', termination = 'tree', dimensions, capacity } = options;
  const {
    queue = stealsFromQueues(options) ? 'sws' : undefined,
    lock = queue && DEFAULT_LOCKS[queue],
    victim = balancer === 'sharing' || balancer === 'hybrid' ? undefined : 'random',
    amount = balancer === 'sharing' ? 'chunk' : 'half',
    chunk = amount === 'half' ? undefined : DEFAULT_CHUNK,
    randomSteals = balancer === 'lifeline' || balancer === 'hybrid' ? 1 : undefined,
  } = options;
  const all = {
    ...{ balancer, queue, lock, victim, amount, chunk },
    ...{ termination, randomSteals, dimensions, capacity },
  };
  return Object.fromEntries(Object.entries(all).filter(([, value]) => value !== undefined));
}

/** Why the options make no sense together, if they do not. */
function objection(options: TaskPoolOptions): string | undefined {
  const { balancer = 'stealing', victim = 'random', amount = 'half', queue, lock } = options;
  const usesSws = stealsFromQueues(options) && (queue ?? 'sws') === 'sws';
  const objections: [boolean, string][] = [
    [
      !stealsFromQueues(options) && (queue ?? lock) !== undefined,
      `under ${balancer} a PE sends its tasks itself, so there is no queue or lock to choose`,
    ],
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
      (balancer === 'sharing' || balancer === 'hybrid') && victim !== 'random',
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
  ];
  return objections.find(([applies]) => applies)?.[1];
}

/** Checks the options, and returns their values by `Option`. */
export function encodeOptions(options: TaskPoolOptions): number[] {
  checkKeys('TaskPool', options, OPTION_NAMES);
  const values = new Array<number>(Option.Count).fill(0);
  for (const name of OPTION_NAMES) {
    if (options[name] !== undefined) values[OPTIONS[name]] = encode(name, options[name]);
  }
  const reason = objection(options);
  if (reason) throw new PgasError('BAD_OPTION', reason);
  return values;
}
