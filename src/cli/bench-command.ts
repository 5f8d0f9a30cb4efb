// What the subcommands of `pgas bench` have in common.

import { availableParallelism } from 'node:os';
import type { Command } from 'commander';
import { checkInteger } from '../checks.js';
import { header } from '../measure/document.js';
import { addJobFlags, type JobFlags, parseNumber } from './flags.js';
import { printJson } from './table.js';

export const MOST_SAMPLES = 100_000;

export interface BenchFlags extends JobFlags {
  samples: number;
}

function parseSamples(text: string): number {
  return checkInteger('--samples', parseNumber(text), 1, MOST_SAMPLES, 'BAD_OPTION');
}

/** Adds a subcommand with the shared flags. */
export function benchCommand(
  bench: Command,
  name: string,
  description: string,
  samples: number,
): Command {
  const command = bench.command(name).description(description);
  return addJobFlags(command).option(
    '--samples <count>',
    'timings for each row',
    parseSamples,
    samples,
  );
}

/** Puts a comment line over `text`, which says so if the PEs had to share cores. */
export function titled(title: string, { pes, transport }: JobFlags, text: string): string {
  const crowded = pes > availableParallelism() ? ' (more PEs than cores)' : '';
  return `# ${title}, ${pes} ${pes === 1 ? 'PE' : 'PEs'} on ${transport}${crowded}\n${text}`;
}

/** Prints `results` in a JSON document, with the flags as its parameters, or else `text`. */
export function printBench(
  name: string,
  { json, heap: heapBytes, ...parameters }: BenchFlags,
  results: object,
  text: () => string,
): void {
  if (json) printJson({ ...header(`bench ${name}`, { ...parameters, heapBytes }), ...results });
  else console.log(text());
}
