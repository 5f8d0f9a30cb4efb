import { checkBoolean, checkInteger, checkKeys, choose } from '../checks.js';
import { badPe, PgasError, show } from '../errors.js';

/**
 * How a task graph runs. Every PE must choose the same. The policies are those of John, Milthorpe and
 * Strazdins, "Distributed Work Stealing in a Task-Based Dataflow Runtime".
 *
 * @example
 * const options: TaskGraphOptions = { steal: 'single', members: 4 };
 */
export interface TaskGraphOptions {
  /** How many of a PE's ready tasks a thief gets. Default: `'half'`. */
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
  /** Tasks that are inserted before any runs. Default: 65,536. */
  window?: number;
  /** Whether every task is checked for writing what it only reads, and not just the first few. */
  checkReads?: boolean;
  /** Whether a run lists its tasks, with their times and predecessors. */
  trace?: boolean;
}

export type Policy = Required<Omit<TaskGraphOptions, 'members'>>;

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

/** Checks the options, and fills in the defaults. */
export function policyOf(options: TaskGraphOptions): Policy {
  checkKeys('TaskGraph', options, [...Object.keys(DEFAULTS), 'members']);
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
  if (options.chunk !== undefined && policy.steal !== 'chunk')
    throw new PgasError('BAD_OPTION', `a chunk size needs steal to be chunk, not ${policy.steal}`);
  return policy;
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
