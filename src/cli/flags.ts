// Flags that several commands share, and parsers for their values.

import { type Command, InvalidArgumentError, Option } from 'commander';
import { defaultPes } from '../node/launch.js';
import type { LaunchOptions } from '../job/options.js';
import { interrupted } from './interrupt.js';
import { choiceOption, parseNumber } from './parse.js';
import { addSimFlags, type SimFlags, simulationOf } from './sim-flags.js';
import { DEFAULT_TRANSPORT, TRANSPORTS } from '../transport/index.js';

export { parseNumber };

export const parseList = (text: string): number[] => text.split(',').map(parseNumber);

export function parseBytes(text: string): number {
  const match = /^(\d+(?:\.\d+)?)\s*(?:([kmg])i?)?b?$/i.exec(text);
  if (!match) throw new InvalidArgumentError('Expected a size such as 65536, 64M or 1.5G.');
  const power = match[2] ? 'kmg'.indexOf(match[2].toLowerCase()) + 1 : 0;
  return Math.round(Number(match[1]) * 1024 ** power);
}

export interface JobFlags extends SimFlags {
  pes: number;
  heap?: number;
  transport: NonNullable<LaunchOptions['transport']>;
  simd?: '128' | '256';
  json?: boolean;
}

export function addJobFlags(
  command: Command,
  pes = new Option('-n, --pes <count>', 'number of PEs; under MPI, in each process')
    .argParser(parseNumber)
    .default(defaultPes()),
): Command {
  return addSimFlags(command)
    .addOption(pes)
    .option('--heap <size>', "each PE's heap, such as 64M", parseBytes)
    .addOption(
      choiceOption('--transport <name>', 'how PEs communicate', Object.keys(TRANSPORTS)).default(
        DEFAULT_TRANSPORT,
      ),
    )
    .option('--json', 'print one JSON document and nothing else');
}

export function addSimdFlag(command: Command, meaning: string): Command {
  return command.addOption(choiceOption('--simd <bits>', meaning, ['128', '256']));
}

export const UTS_SIMD = "the widest vectors for UTS's SHA-1 (default: 256, or 128 if simulated)";

export function launchOptions(flags: JobFlags): LaunchOptions {
  const { pes, heap, transport, simd } = flags;
  const wideSimd = simd && simd === '256';
  return { pes, heapBytes: heap, transport, wideSimd, ...simulationOf(flags), signal: interrupted };
}
