// What the subcommands of `pgas bench` have in common.

import type { Command } from 'commander';
import { usableCores } from '../cores.js';
import { SIMULATED_SAMPLES } from '../measure/bench/sample.js';
import { header } from '../measure/document.js';
import { cluster, inAll } from '../measure/processes.js';
import { addJobFlags, type JobFlags } from './flags.js';
import { countParser } from './parse.js';
import { describePes } from './processes.js';
import { SIM_KEYS, simulationNotice, simulationOf } from './sim-flags.js';
import { printJson } from './table.js';
import { transportOf } from '../transport/index.js';

export const MOST_SAMPLES = 100_000;

export interface BenchFlags extends JobFlags {
  samples: number;
}

/** Adds a subcommand with the shared flags. */
export function benchCommand(
  bench: Command,
  name: string,
  description: string,
  samples: number,
  mpiSamples = samples,
): Command {
  const command = bench.command(name).description(description);
  const help = `timings for each row, ${mpiSamples} under MPI, ${SIMULATED_SAMPLES} if simulated`;
  return addJobFlags(command)
    .option('--samples <count>', help, countParser('--samples', MOST_SAMPLES), samples)
    .hook('preAction', () => {
      if (command.getOptionValueSource('samples') !== 'default') return;
      const transport = transportOf(command.opts<BenchFlags>().transport);
      if (transport.simulated) command.setOptionValue('samples', SIMULATED_SAMPLES);
      else if (transport.joinCluster) command.setOptionValue('samples', mpiSamples);
    });
}

/** Puts a comment line over `text`, which says so if the PEs had to share cores. */
export function titled(title: string, { pes, transport }: JobFlags, text: string): string {
  const cores = cluster?.topology.cores ?? usableCores();
  const crowded =
    !transportOf(transport).simulated && inAll(pes) > cores ? ' (more PEs than cores)' : '';
  return `# ${title}, ${describePes(pes)} on ${transport}${crowded}\n${text}`;
}

/** Prints `results` in a JSON document, with the flags as its parameters, or else `text`. */
export function printBench(
  name: string,
  flags: BenchFlags,
  results: object,
  text: () => string,
): void {
  const { json, heap: heapBytes, ...rest } = flags;
  if (!json) {
    return console.log([...simulationNotice(flags).map((line) => `# ${line}`), text()].join('\n'));
  }
  const own = Object.entries(rest).filter(([key]) => !SIM_KEYS.includes(key));
  const parameters = { ...Object.fromEntries(own), pes: inAll(flags.pes), heapBytes };
  printJson({ ...header(`bench ${name}`, parameters, simulationOf(flags)), ...results });
}
