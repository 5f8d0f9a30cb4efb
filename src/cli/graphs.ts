// The commands of the workloads that are task graphs.

import { writeFileSync } from 'node:fs';
import { type Command, Option } from 'commander';
import { checkInteger, checkReal } from '../checks.js';
import type { TaskGraphOptions } from '../graph/index.js';
import { GRAPH_CHOICES, policyOf } from '../graph/options.js';
import { header } from '../measure/document.js';
import { graphTrace } from '../measure/driver/graph-trace.js';
import { type GraphRuns, runGraph } from '../measure/driver/run-graph.js';
import { inAll, isFirstProcess } from '../measure/processes.js';
import type { CholeskyProblem } from '../measure/workloads/cholesky.js';
import type { GemmProblem } from '../measure/workloads/gemm.js';
import { type GraphProblem, workloadFor } from '../measure/workloads/graph-workloads.js';
import { checkWritable } from './files.js';
import { addJobFlags, type JobFlags, launchOptions } from './flags.js';
import { type GpuFlags, gpuOptions } from './gpu-flags.js';
import { choiceOption, parseNumber } from './parse.js';
import { describePes } from './processes.js';
import { addProductFlags, runAndPrintProducts } from './products.js';
import { simulationNotice, simulationOf } from './sim-flags.js';
import { integer, printJson, table } from './table.js';
import { showSeconds, statisticsTable } from './workload.js';

interface GraphFlags extends JobFlags, Omit<TaskGraphOptions, 'members' | 'trace'> {
  members?: number[];
  trace?: string;
}

const LARGEST_SIZE = 2 ** 16;

const countOf = (flag: string) => (text: string) =>
  checkInteger(flag, parseNumber(text), 1, LARGEST_SIZE, 'BAD_OPTION');

function addGraphCommand(program: Command, name: string, description: string): Command {
  const command = program
    .command(name)
    .description(description)
    .option('--size <count>', 'rows and columns of a matrix', countOf('--size'), 2048)
    .option('--tile <count>', 'rows and columns of a tile', countOf('--tile'), 128)
    .option('--members <list>', 'run once on each of these numbers of PEs, such as 2,4,1', (text) =>
      text.split(',').map(countOf('--members')),
    )
    .option('--trace <file>', 'write the tasks and their dependencies, for Perfetto');
  for (const option of [
    choiceOption('--steal <name>', 'how many ready tasks a thief gets', [...GRAPH_CHOICES.steal]),
    new Option('--chunk <count>', 'tasks in a chunk (default: 20)').argParser(parseNumber),
    choiceOption('--starvation <name>', 'what a PE must lack before it steals', [
      ...GRAPH_CHOICES.starvation,
    ]),
    new Option('--no-wait-test', 'steal a task even if moving it takes longer than its wait'),
    new Option('--window <count>', 'tasks inserted at a time (default: 65536)').argParser(
      parseNumber,
    ),
  ])
    command.addOption(option.helpGroup('Task graph (the first choice is the default):'));
  return addJobFlags(command);
}

function runsTable({ runs }: GraphRuns, flags: GraphFlags): string {
  return table(
    ['members', 'tasks', 'seconds', 'GFLOP/s', 'residual'],
    runs.map(({ members, tasks, seconds, gflops, residual }) => [
      ...[integer(members), integer(tasks), showSeconds(seconds, flags)],
      ...[gflops.toFixed(1), residual.toExponential(1)],
    ]),
  );
}

async function runAndPrint(problem: GraphProblem, command: Command): Promise<void> {
  const flags = command.opts<GraphFlags>();
  const { members, steal, chunk, starvation, waitTest, window, trace, transport } = flags;
  const hasDefaultPes = command.getOptionValueSource('pes') === 'default';
  const pes = members && hasDefaultPes ? Math.max(...members) : flags.pes;
  const graph = { steal, chunk, starvation, waitTest, window, trace: trace !== undefined };
  const policy = policyOf(graph);
  const { name, ...shape } = problem;
  const { label, tolerance } = workloadFor(problem);
  const parameters = {
    ...{ ...shape, members, pes: inAll(pes), heapBytes: flags.heap, transport },
    ...{ steal: policy.steal, chunk: policy.steal === 'chunk' ? policy.chunk : undefined },
    ...{ starvation: policy.starvation, waitTest, window: policy.window },
  };
  const head = header(name, parameters, simulationOf(flags));
  if (trace !== undefined && isFirstProcess()) checkWritable(trace);

  const outcome = await runGraph(problem, { ...launchOptions({ ...flags, pes }), graph, members });
  if (trace !== undefined && isFirstProcess())
    writeFileSync(
      trace,
      graphTrace(head.simulated ? `${label} (simulated)` : label, outcome, head),
    );

  if (flags.json) {
    printJson({ ...head, ...outcome, traces: undefined });
  } else {
    const matrix = `${integer(problem.size)} rows in tiles of ${integer(problem.tile)}`;
    console.log(`${label} of ${matrix}, on ${describePes(pes)} (steal ${policy.steal})`);
    console.log([...simulationNotice(flags), '', runsTable(outcome, flags)].join('\n'));
    if (outcome.verified) console.log(`Verified: the residual is at most ${tolerance}.`);
    console.log(`\n${statisticsTable(outcome.perPe)}`);
  }
  if (!outcome.verified)
    throw new Error(`wrong answer: the residual is ${outcome.residual}, above ${tolerance}`);
}

export function addGraphWorkloads(program: Command): void {
  addGraphCommand(program, 'cholesky', 'factor a tiled matrix, as a task graph')
    .option('--half-empty', 'make half of the tiles zero', false)
    .addOption(
      new Option('--checkerboard', 'the same, and make them alternate')
        .default(false)
        .implies({ halfEmpty: true }),
    )
    .action(({ size, tile, halfEmpty, checkerboard }: CholeskyProblem, command: Command) =>
      runAndPrint({ name: 'cholesky', size, tile, halfEmpty, checkerboard }, command),
    );
  addProductFlags(
    addGraphCommand(program, 'gemm', 'multiply block-sparse matrices, as a task graph'),
  )
    .option(
      '--density <share>',
      'the share of tiles that are not zero',
      (text) => checkReal('--density', parseNumber(text), 0, 1),
      0.5,
    )
    .action((flags: GraphFlags & GpuFlags & GemmProblem, command: Command) => {
      const { size, tile, density } = flags;
      const gpu = gpuOptions(flags);
      if (gpu) return runAndPrintProducts(command, gpu);
      return runAndPrint({ name: 'gemm', size, tile, density }, command);
    });
}
