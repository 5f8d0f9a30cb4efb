// The task pool's options as flags: one value each for a workload, and lists for a comparison.

import { type Command, Option } from 'commander';
import { flagOf, POOL_OPTIONS } from '../core/pool-options.js';
import { type Contender, contendersOf } from '../measure/compare/contenders.js';
import {
  encodeOptions,
  OPTION_NAMES,
  optionsInForce,
  type TaskPoolOptions,
} from '../tasks/options.js';
import { choiceOption, parseNumber } from './parse.js';

/** Commander is given no defaults: it would pass them on as if typed, and some balancers refuse them. */
export function addPoolFlags(command: Command): Command {
  for (const [name, { meaning, choices, default: fallback }] of Object.entries(POOL_OPTIONS)) {
    const flag = `--${flagOf(name)}`;
    // A task graph's --chunk is declared already.
    if (command.options.some(({ long }) => long === flag)) continue;
    const help = fallback ? `${meaning} (default: ${fallback})` : meaning;
    const option = choices
      ? choiceOption(`${flag} <name>`, help, choicesOf(name))
      : new Option(`${flag} <count>`, help).argParser(parseNumber);
    command.addOption(option.helpGroup('Task pool (the first choice is the default):'));
  }
  return command;
}

function choicesOf(name: string): string[] {
  return Object.keys(POOL_OPTIONS[name].choices ?? {});
}

/** Only those that were typed, and not yet checked. */
export function givenPoolOptions(flags: TaskPoolOptions): TaskPoolOptions {
  const given = OPTION_NAMES.filter((name) => flags[name] !== undefined);
  return Object.fromEntries(given.map((name) => [name, flags[name]]));
}

export function poolOptions(flags: TaskPoolOptions): TaskPoolOptions {
  encodeOptions(givenPoolOptions(flags));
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
