// The commands of the workloads that declare their parameters.

import { type Command, Option } from 'commander';
import { instantiate, type WorkloadKind } from '../measure/workloads/parameters.js';
import { KINDS } from '../measure/workloads/specs.js';
import { poolOptions } from './pool-flags.js';
import { addWorkloadFlags, runAndPrint, showSeconds, type WorkloadFlags } from './workload.js';
import { isSimulated } from '../transport/index.js';

function addCommand(program: Command, kind: WorkloadKind): void {
  const command = program.command(kind.name).description(kind.description);
  const readers = Object.entries(kind.parameters).map(([key, parameter]) => {
    const help = `${parameter.meaning} (default: ${parameter.fallback})`;
    if (key === kind.argument) {
      command.argument(`[${key}]`, help);
      return () => [key, command.args.at(0)] as const;
    }
    const option = new Option(`--${key} <${parameter.placeholder}>`, help);
    command.addOption(option);
    return () =>
      [key, command.getOptionValue(option.attributeName()) as string | undefined] as const;
  });

  addWorkloadFlags(command).action(() => {
    const workload = instantiate(kind, Object.fromEntries(readers.map((read) => read())));
    const flags = command.opts<WorkloadFlags>();
    const clock = isSimulated(flags) ? 'Simulated time' : 'Time';
    return runAndPrint(workload, flags, poolOptions(flags), (run) => ({
      lines: [...kind.describe(run.answer), `${clock} = ${showSeconds(run.seconds, flags)} s`],
    }));
  });
}

export function addWorkloads(program: Command): void {
  for (const kind of KINDS) addCommand(program, kind);
}
