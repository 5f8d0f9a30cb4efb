// The flags that describe a simulated network.

import { type Command, InvalidArgumentError, Option } from 'commander';
import { checkInteger, choose } from '../checks.js';
import { PgasError } from '../errors.js';
import type { Simulation } from '../measure/document.js';
import { parseMilliseconds } from '../measure/workloads/parameters.js';
import {
  FENCES,
  type Network,
  networkOf,
  NETWORKS,
  type SimNetwork,
} from '../transport/sim/network.js';
import { DEFAULT_SEED } from '../transport/sim/state.js';
import { choiceOption, parseNumber } from './parse.js';
import { isSimulated } from '../transport/index.js';

export interface SimFlags {
  transport: string;
  seed?: number;
  network?: keyof typeof NETWORKS;
}

export const MOST_SEED = 2 ** 32 - 1;

interface Quantity {
  placeholder: string;
  /** Of the value that `parse` returns. */
  unit: string;
  parse: (text: string, flag: string) => Network[keyof Network];
  /** The reverse of `parse`, if that is more than the value and its unit. */
  format?: (value: unknown) => string;
}

const COUNT: Quantity = { placeholder: 'number', unit: '', parse: parseNumber };

const TIME: Quantity = {
  placeholder: 'time',
  unit: 'ns',
  parse: (text, flag) => Number((parseMilliseconds(flag, text) * 1e6).toPrecision(12)),
};

const RATE: Quantity = {
  placeholder: 'rate',
  unit: 'B/s',
  parse(text) {
    const match = /^(\d+(?:\.\d+)?)\s*([kmgt]?)(b)\/s$/i.exec(text);
    if (!match) throw new InvalidArgumentError('Expected a rate such as 100Gb/s or 12.5GB/s.');
    const amount =
      Number(match[1]) * 1000 ** ['', 'k', 'm', 'g', 't'].indexOf(match[2].toLowerCase());
    // Only its case tells a bit from a byte.
    return match[3] === 'b' ? amount / 8 : amount;
  },
};

const FENCE: Quantity = {
  placeholder: 'kind',
  unit: '',
  parse: (text, flag) => choose(flag, text, FENCES, 'BAD_OPTION'),
};

const DOMAINS: Quantity = {
  placeholder: 'list',
  unit: '',
  parse: (text, flag) =>
    text.split(',').map((domain) => {
      const match = /^(\d+):(.+)$/.exec(domain);
      if (!match)
        throw new InvalidArgumentError('Expected PEs and latencies, such as 2:50ns,4:150ns.');
      return { pes: Number(match[1]), latencyNs: TIME.parse(match[2], flag) as number };
    }),
  format: (domains) =>
    (domains as SimNetwork['domains']).map(({ pes, latencyNs }) => `${pes}:${latencyNs}ns`).join(),
};

const FIELDS: Record<keyof Network, [flag: string, quantity: Quantity, meaning: string]> = {
  latencyNs: ['--latency', TIME, 'one way between nodes, such as 2us'],
  nodeLatencyNs: ['--node-latency', TIME, 'one way within a node'],
  bytesPerSecond: ['--bandwidth', RATE, "of each node's link, such as 100Gb/s"],
  pesPerNode: ['--pes-per-node', COUNT, 'PEs on each node'],
  domains: ['--domains', DOMAINS, 'the caches and sockets of a node, such as 2:50ns,4:150ns'],
  atomicNs: ['--atomic-time', TIME, 'for which a remote atomic occupies its target'],
  lateness: ['--lateness', COUNT, 'latencies by which a write may be late'],
  fence: ['--fence', FENCE, 'orders (the writes before it), or waits (for them)'],
  serverNs: ['--server-time', TIME, "of a node's data server, for an atomic; 0ns for none"],
  pollNs: ['--poll-time', TIME, 'of a poll, with --poll-interval or sharing'],
};

const NETWORK_FLAGS = Object.entries(FIELDS).map(([field, [flag, quantity, meaning]]) => {
  const key = new Option(flag).attributeName();
  return { field, flag, key, meaning, ...quantity };
});

/** Where commander keeps all these flags. */
export const SIM_KEYS = ['seed', 'network', ...NETWORK_FLAGS.map(({ key }) => key)];

export const SIM_GROUP = 'With --transport sim:';

export function addSimFlags(command: Command): Command {
  const options = [
    new Option(
      '--seed <number>',
      `the same seed gives the same run (default: ${DEFAULT_SEED})`,
    ).argParser((text) => checkInteger('--seed', parseNumber(text), 0, MOST_SEED, 'BAD_OPTION')),
    choiceOption(
      '--network <name>',
      'the preset that the next flags change',
      Object.keys(NETWORKS),
    ),
    ...NETWORK_FLAGS.map(({ flag, placeholder, meaning, parse }) =>
      new Option(`${flag} <${placeholder}>`, meaning).argParser((text) => parse(text, flag)),
    ),
  ];
  for (const option of options) command.addOption(option.helpGroup(SIM_GROUP));

  return command.hook('preAction', () => {
    if (isSimulated(command.opts<SimFlags>())) return;
    const stray = command.options.find(
      (option) =>
        option.helpGroupHeading === SIM_GROUP &&
        command.getOptionValue(option.attributeName()) !== undefined,
    );
    if (stray) throw new PgasError('BAD_OPTION', `--${stray.name()} needs --transport sim`);
  });
}

/** The network flags that were given, with their values. */
function changesOf(flags: SimFlags) {
  const values: Record<string, unknown> = { ...flags };
  return NETWORK_FLAGS.map((one) => ({
    ...one,
    value: values[one.key],
  })).filter(({ value }) => value !== undefined);
}

/** Undefined on a real transport. */
export function simulationOf(flags: SimFlags): Simulation | undefined {
  if (!isSimulated(flags)) return undefined;
  const changes = Object.fromEntries(changesOf(flags).map(({ field, value }) => [field, value]));
  const network = networkOf({ ...networkOf(flags.network), ...changes });
  return { seed: flags.seed ?? DEFAULT_SEED, network };
}

/** The flags that give the same simulation again. */
export function replayFlags(flags: SimFlags): string {
  return [
    `--transport sim --seed ${flags.seed ?? DEFAULT_SEED}`,
    ...(flags.network ? [`--network ${flags.network}`] : []),
    ...changesOf(flags).map(
      ({ flag, value, unit, format = String }) => `${flag} ${format(value)}${unit}`,
    ),
  ].join(' ');
}

/** What goes above simulated figures: a line, or none on a real transport. */
export function simulationNotice(flags: SimFlags): string[] {
  return isSimulated(flags)
    ? [`Simulated: every time here is virtual (${replayFlags(flags)}).`]
    : [];
}
