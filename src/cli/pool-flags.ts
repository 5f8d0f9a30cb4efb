// The task pool's options as flags: one value each for a workload, and lists for a comparison.

import { type Command, Option } from 'commander';
import { type Contender, contendersOf, flagOf } from '../measure/compare/contenders.js';
import { CHOICES, encodeOptions, optionsInForce, type TaskPoolOptions } from '../tasks/options.js';
import { PRESETS } from '../tasks/presets.js';
import { choiceOption, parseNumber } from './parse.js';

const MEANINGS: Record<keyof TaskPoolOptions, string> = {
  preset: "a paper's system, which the other flags override (default: none)",
  balancer: 'how tasks get to idle PEs',
  queue: 'what thieves steal from',
  lock: "how a thief takes its victim's lock, under any queue but sws",
  victim: 'whom a thief tries',
  amount: 'how much a thief gets',
  chunk: 'tasks in a chunk (default: 8)',
  termination: 'how the end is detected',
  randomSteals: "lifelines' w: steals before a thief lies dormant (default: 1)",
  dimensions: "lifelines' z: dimensions of their hypercube (default: log2 of its size)",
  capacity: "slots in each PE's ring",
  release: 'what the owner of a split queue shares',
  keep: 'tasks that a PE keeps private (default: 0)',
  stealBelow: 'a PE with fewer tasks steals ahead of need (default: 1; under hybrid, 2)',
  pollInterval: 'tasks between polls for steal requests (default: a poll before each)',
  releaseInterval: 'under sharing, tasks between releases (default: 128, or fewer on demand)',
  hops: 'times that a request may be forwarded (default: 0)',
};

const NAMED: Record<string, object> = { preset: PRESETS, ...CHOICES };

const NAMES = Object.keys(MEANINGS) as (keyof TaskPoolOptions)[];

/** No flag has a default of its own, since some balancers refuse it. */
export function addPoolFlags(command: Command): Command {
  for (const name of NAMES) {
    const flag = `--${flagOf(name)}`;
    const option =
      name in NAMED
        ? choiceOption(`${flag} <name>`, MEANINGS[name], choicesOf(name))
        : new Option(`${flag} <count>`, MEANINGS[name]).argParser(parseNumber);
    command.addOption(option.helpGroup('Task pool (the first choice is the default):'));
  }
  return command;
}

function choicesOf(name: string): string[] {
  return Object.keys(NAMED[name]);
}

export function poolOptions(flags: TaskPoolOptions): TaskPoolOptions {
  encodeOptions(Object.fromEntries(NAMES.map((name) => [name, flags[name]])));
  return optionsInForce(flags);
}

const AXES = ['preset', 'balancer', 'queue', 'victim', 'amount', 'chunk', 'termination'] as const;
const QUEUES = ['sdc', 'sws', 'sdc:spin', 'sdc:ticket'];

export type ContenderFlags = Partial<Record<`${(typeof AXES)[number]}s`, string[]>>;

export function addContenderFlags(command: Command): Command {
  for (const axis of AXES) {
    const flag = `${axis === 'queue' ? '-q, ' : ''}--${axis}s <list>`;
    const values = axis === 'chunk' ? 'sizes, such as 1,8,64' : choicesOf(axis).join(', ');
    const option = new Option(flag, values)
      .argParser((text) => text.split(',').map((item) => item.trim()))
      .helpGroup(
        `Contenders: every combination, the baseline first (default: -q ${QUEUES.join()}).\nAn item may add more, as in lifeline:sdc:random-steals=2:`,
      );
    command.addOption(option);
  }
  return command;
}

/** Whether the comparison is about queues, as it is by default. */
export function comparesQueues(flags: ContenderFlags): boolean {
  return flags.queues !== undefined || AXES.every((axis) => !flags[`${axis}s`]);
}

export function contendersIn(flags: ContenderFlags): Contender[] {
  const lists = { ...flags, queues: flags.queues ?? (comparesQueues(flags) ? QUEUES : undefined) };
  return contendersOf(Object.fromEntries(AXES.map((axis) => [axis, lists[`${axis}s`]])));
}
