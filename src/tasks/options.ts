// Checks a pool's options against the table in core/pool-options.ts, and fills in their defaults.

import { Offer, Option } from '../../assembly/abi.js';
import { checkInteger, checkKeys, checkPowerOfTwo, choose } from '../checks.js';
import { type Condition, POOL_OPTIONS, type Restriction, SENDERS } from '../core/pool-options.js';
import { PRESETS } from '../core/pool-presets.js';
import { PgasError } from '../errors.js';
import type { TaskPoolOptions } from './options.generated.js';

export type { TaskPoolOptions };

/**
 * `Options`, whose `victim` may also be a function that returns the rank to try. The options' own types
 * leave that out, so that a program can read their `victim` as a string.
 */
export type WithVictimFunction<Options extends TaskPoolOptions> = Omit<Options, 'victim'> & {
  victim?: TaskPoolOptions['victim'] | ((attempt: number) => number);
};

export type PoolOptions = WithVictimFunction<TaskPoolOptions>;

type Name = keyof TaskPoolOptions;

export const OPTION_NAMES = Object.keys(POOL_OPTIONS) as Name[];

const presets: Record<string, TaskPoolOptions> = PRESETS;

/** These refine a balancer or a queue. A preset drops them if the caller chooses one that they do not suit. */
const REFINEMENTS = [
  ['between', 'nodes'],
  ['release', 'chunks'],
  ['termination', 'streamlined'],
  ['victim', 'most-loaded'],
] as const;

/** The preset's options, overridden by those that are given beside it. */
export function withPreset(options: PoolOptions): PoolOptions {
  if (options.preset === undefined) return options;
  const preset = { ...choose('preset', options.preset, presets, 'BAD_OPTION') };
  // The preset's chunk is the size of its own amount, so it goes even if a release of chunks could use it.
  if (options.amount === 'half') delete preset.chunk;
  const given = Object.entries(options).filter(([, value]) => value !== undefined);
  const merged: PoolOptions = { ...preset, ...Object.fromEntries(given) };
  for (const [name, choice] of REFINEMENTS) {
    if (options[name] !== undefined || preset[name] !== choice) continue;
    const pool = optionsInForce({ ...merged, preset: undefined });
    if (restrictionOn(name, merged[name], pool)) delete merged[name];
  }
  return merged;
}

export function hasChoiceOfQueue({ balancer = 'stealing' }: PoolOptions): boolean {
  return !SENDERS.includes(balancer);
}

/** Whether a spawn that finds the queue full runs other tasks, before it returns, to make room. */
export function spawnMayRunTasks(options: PoolOptions): boolean {
  return withPreset(options).queue === 'bounded';
}

function appliesTo(
  { balancer, between, queue = 'private', amount, release = 'half' }: PoolOptions,
  { when, unless }: Pick<Restriction, 'when' | 'unless'>,
): boolean {
  const pool: Record<string, unknown> = { balancer, between, queue, amount, release };
  const holds = (condition: Condition): boolean =>
    Object.entries<unknown[]>(condition).every(([name, values]) => values.includes(pool[name]));
  return (!when || holds(when)) && !(unless && holds(unless));
}

/** The restriction that refuses this value, if any. `pool` has the options in force. */
function restrictionOn(name: Name, value: unknown, pool: PoolOptions): Restriction | undefined {
  const choice = typeof value === 'function' ? 'function' : (value as string);
  return POOL_OPTIONS[name].refused?.find(
    (rule) => (rule.choices?.includes(choice) ?? true) && appliesTo(pool, rule),
  );
}

/** The options as a saved result has them: with the defaults that apply to this pool. */
export function optionsInForce(given: TaskPoolOptions): TaskPoolOptions;
export function optionsInForce(given: PoolOptions): PoolOptions;
export function optionsInForce(given: PoolOptions): PoolOptions {
  const options = withPreset(given);
  const pool: Record<string, unknown> = {};
  for (const name of OPTION_NAMES) {
    const { saved } = POOL_OPTIONS[name];
    const defaults = saved && appliesTo(pool, saved) ? saved.values : [];
    const value = options[name] ?? defaults.find((value) => !restrictionOn(name, value, pool));
    if (value !== undefined) pool[name] = value;
  }
  return pool;
}

/** Checks one option's value, and returns the core's code for it. */
export function encodeOption(name: Name, value: unknown): number {
  const { choices = {}, range, orFunction } = POOL_OPTIONS[name];
  // The core keeps its default, which the function then overrules.
  if (orFunction && typeof value === 'function') return 0;
  if (!range) return choose(name, value, choices, 'BAD_OPTION') as number;
  const check = range.powerOfTwo ? checkPowerOfTwo : checkInteger;
  return check(name, value as number, range.least, range.most, 'BAD_OPTION');
}

/** Checks the options, and returns their values by `Option`. */
export function encodeOptions(given: PoolOptions): number[] {
  checkKeys('TaskPool', given, OPTION_NAMES);
  const options = withPreset(given);
  const names = OPTION_NAMES.filter((name) => options[name] !== undefined);
  const values = new Array<number>(Option.Count).fill(0);
  // A preset is a paper's system, so it keeps the paper's rule for releases.
  if (given.preset !== undefined) values[Option.Offer] = Offer.Lazy;
  for (const name of names) {
    const { code } = POOL_OPTIONS[name];
    if (code !== undefined) values[code] = encodeOption(name, options[name]);
  }
  // Every parallel loop makes a pool, mostly with no options, and defaults need no check.
  if (names.length === 0) return values;

  const pool = optionsInForce(given);
  const refused = names.map((name) => restrictionOn(name, options[name], pool)).find(Boolean);
  if (!refused) return values;
  const { preset, balancer } = pool;
  const source = preset ? ` (the preset ${preset} is ${JSON.stringify(presets[preset])})` : '';
  throw new PgasError('BAD_OPTION', refused.why.replace('$balancer', `${balancer}`) + source);
}

/**
 * For graphs and bags, whose tasks are few and long. The presets' intervals suit tiny tasks, and would
 * keep these from moving. So a PE looks for requests after each task, and a manager with no tasks asks for some.
 */
export function forLongTasks(given: PoolOptions): PoolOptions {
  encodeOptions(given);
  const { pollInterval } = given;
  const pool = { ...withPreset(given) };
  // Nor does a PE wait until it has two chunks of them, unless the caller has chosen their size.
  if (pool.release === 'chunks' && !given.chunk) pool.release = given.release;
  return { ...pool, preset: undefined, pollInterval, releaseInterval: undefined };
}

/** For comparisons and the papers' claims, which are about the queues as they were published. */
export function withPapersRules(options: TaskPoolOptions = {}): TaskPoolOptions {
  return { ...options, offer: options.offer ?? 'lazy' };
}
