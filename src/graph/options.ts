import { MAX_RING_SLOTS } from '../../assembly/abi.js';
import { checkBoolean, checkInteger, checkKeys, choose } from '../checks.js';
import { badPe, PgasError, show } from '../errors.js';
import {
  forLongTasks,
  OPTION_NAMES,
  type PoolOptions,
  type TaskPoolOptions,
  type WithVictimFunction,
} from '../tasks/options.js';

/**
 * How a task graph runs: a task pool's options, and its own. Every PE must choose the same. The policies are those of John, Milthorpe and
 * Strazdins, "Distributed Work Stealing in a Task-Based Dataflow Runtime".
 *
 * @example
 * const options: TaskGraphOptions = { steal: 'single', members: 4 };
 */
export interface TaskGraphOptions extends TaskPoolOptions {
  /** How many of its ready tasks a PE offers at a time. Default: `'half'`. */
  steal?: 'half' | 'chunk' | 'single' | 'none';
  /** Tasks in a chunk. Default: 20. */
  chunk?: number;
  /**
   * When a PE starts to steal. `'ready'`: as it begins its last ready task. `'successors'`, the
   * default: the same, but only if that task has no successor on this PE.
   */
  starvation?: 'successors' | 'ready';
  /** Whether a task may be stolen only if moving it takes less than its wait. Default: true. */
  waitTest?: boolean;
  /** The PEs that own tiles and run tasks at first: their ranks, or a count. Default: the job's members. */
  members?: number | readonly number[];
  /** Tasks that are inserted before any runs. Default: 65,536. A nearly full heap lowers it. */
  window?: number;
  /** Whether every task is checked for writing what it only reads, and not just the first few. */
  checkReads?: boolean;
  /** Whether a run lists its tasks, with their times and predecessors. */
  trace?: boolean;
}

export type Policy = Required<
  Omit<TaskGraphOptions, 'members' | Exclude<keyof TaskPoolOptions, 'chunk'>>
>;

/** The options that are chosen by name. The first choice of each is its default. */
export const GRAPH_CHOICES = {
  steal: ['half', 'chunk', 'single', 'none'],
  starvation: ['successors', 'ready'],
} as const;

const DEFAULTS: Policy = {
  steal: 'half',
  chunk: 20,
  starvation: 'successors',
  waitTest: true,
  window: 2 ** 16,
  checkReads: false,
  trace: false,
};

const LARGEST_WINDOW = 2 ** 22;

/** Ready tasks wait outside the ring, which holds only those that are offered or have just come. */
const RING_SLOTS = 1024;

/** Checks the graph's own options, and fills in the defaults. The pool checks the rest. */
export function policyOf(options: WithVictimFunction<TaskGraphOptions>): Policy {
  checkKeys('TaskGraph', options, [
    ...new Set([...Object.keys(DEFAULTS), 'members', ...OPTION_NAMES]),
  ]);
  const policy = Object.fromEntries(
    Object.entries(DEFAULTS).map(([name, value]) => [name, options[name as keyof Policy] ?? value]),
  ) as Policy;
  for (const name of ['steal', 'starvation'] as const) {
    const choices = Object.fromEntries(GRAPH_CHOICES[name].map((choice) => [choice, choice]));
    choose(name, policy[name], choices, 'BAD_OPTION');
  }
  for (const name of ['chunk', 'window'] as const)
    checkInteger(name, policy[name], 1, LARGEST_WINDOW, 'BAD_OPTION');
  for (const name of ['waitTest', 'checkReads', 'trace'] as const) checkBoolean(name, policy[name]);
  const choosesAmount = options.preset ?? options.balancer ?? options.amount ?? options.release;
  if (options.chunk !== undefined && policy.steal !== 'chunk' && !choosesAmount)
    throw new PgasError('BAD_OPTION', `a chunk size needs steal to be chunk, not ${policy.steal}`);
  return policy;
}

export function poolOptionsOf(
  options: WithVictimFunction<TaskGraphOptions>,
  { steal }: Policy,
): PoolOptions {
  const given: PoolOptions = Object.fromEntries(
    OPTION_NAMES.map((name) => [name, options[name]]).filter(([, value]) => value !== undefined),
  ) as PoolOptions;
  if (steal === 'chunk') delete given.chunk;
  if (!given.preset) given.capacity ??= RING_SLOTS;
  if (given.preset ?? given.balancer ?? given.queue ?? given.amount) return forLongTasks(given);
  // A thief is to take the whole offer. SWS needs fewer round trips, but hands out half at a time.
  if (steal === 'single') return given;
  return { queue: 'sdc', release: 'all', amount: 'chunk', chunk: MAX_RING_SLOTS, ...given };
}

/** In ascending order. */
export function ranksOf(members: number | readonly number[], pes: number): number[] {
  if (typeof members === 'number')
    return [...Array(checkInteger('members', members, 1, pes, 'BAD_OPTION')).keys()];
  if (!Array.isArray(members) || members.length === 0) {
    const given = Array.isArray(members) ? 'an empty list' : show(members);
    throw new PgasError('BAD_OPTION', `members must be a count or a list of ranks, not ${given}`);
  }
  const ranks = [...new Set<number>(members)];
  for (const rank of ranks) if (!isRank(rank, pes)) throw badPe(rank, pes);
  return ranks.sort((a, b) => a - b);
}

export function isRank(value: number, pes: number): boolean {
  return Number.isInteger(value) && value >= 0 && value < pes;
}
