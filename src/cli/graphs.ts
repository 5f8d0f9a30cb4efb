// `pgas cholesky` and `pgas gemm`.

import { type Command, Option } from 'commander';
import { checkInteger, checkReal } from '../checks.js';
import { flagOf } from '../core/pool-options.js';
import { PgasError } from '../errors.js';
import type { TaskGraphOptions } from '../graph/index.js';
import { GRAPH_CHOICES, policyOf } from '../graph/options.js';
import { integer } from '../measure/arithmetic.js';
import type { CholeskyProblem } from '../measure/workloads/cholesky.js';
import type { GemmProblem } from '../measure/workloads/gemm.js';
import { ALGORITHMS, type GraphProblem, graphWorkload } from '../measure/workloads/graph.js';
import { type ProductMix, productsWorkload } from '../measure/workloads/products.js';
import { addJobFlags, addSimdFlag } from './flags.js';
import { addGpuFlags, GPU_HELP, gpuOptions } from './gpu-flags.js';
import { choiceOption, countParser, parseNumber } from './parse.js';
import { addPoolFlags, givenPoolOptions } from './pool-flags.js';
import { table } from './table.js';
import { runAndPrint, type RunFlags, showSeconds, type WorkloadFlags } from './workload.js';

type GraphFlags = RunFlags & Omit<TaskGraphOptions, 'members' | 'trace'> & { members?: number[] };

const GRAPH_ONLY = 'density members trace simd steal starvation waitTest window'.split(' ');
const PRODUCTS_SIZE = 512;
/** The invocations of a larger product would not fit in one dispatch. */
const LONGEST_SIDE = 4096;
const LARGEST_SIZE = 2 ** 16;

const countOf = (flag: string) => countParser(flag, LARGEST_SIZE);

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
    choiceOption('--steal <name>', 'how many ready tasks a thief gets', GRAPH_CHOICES.steal),
    new Option('--chunk <count>', 'tasks in a chunk (default: 20)').argParser(parseNumber),
    choiceOption(
      '--starvation <name>',
      'what a PE must lack before it steals',
      GRAPH_CHOICES.starvation,
    ),
    new Option('--no-wait-test', 'steal a task even if moving it takes longer than its wait'),
    new Option('--window <count>', 'tasks inserted at a time (default: 65536)').argParser(
      parseNumber,
    ),
  ])
    command.addOption(option.helpGroup('Task graph (the first choice is the default):'));
  addJobFlags(command);
  addSimdFlag(
    command,
    'the widest vectors for the tile kernels (default: 256; always 128 if simulated)',
  );
  return addPoolFlags(command);
}

const wordsFor = (options: object): string[] =>
  Object.entries(options).map(([name, value]) => `${flagOf(name)}=${String(value)}`);

function runGraph(problem: GraphProblem, command: Command): Promise<void> {
  const flags = command.opts<GraphFlags>();
  const { members, steal, chunk, starvation, waitTest, window } = flags;
  const hasDefaultPes = command.getOptionValueSource('pes') === 'default';
  const pes = members && hasDefaultPes ? Math.max(...members) : flags.pes;
  // Under --steal chunk, --chunk is the graph's. Otherwise it is the pool's.
  const pool = givenPoolOptions({ ...flags, chunk: steal === 'chunk' ? undefined : chunk });
  const given = { ...pool, steal, chunk, starvation, waitTest, window };
  const policy = policyOf(given);
  const { label, tolerance } = ALGORITHMS[problem.name];
  const workload = graphWorkload(problem, { graph: given, members });
  return runAndPrint(workload, { ...flags, pes }, pool, ({ answer }) => {
    const rows = answer.runs.map(({ members, tasks, seconds, gflops, residual }) => [
      ...[integer(members), integer(tasks), showSeconds(seconds, flags)],
      ...[gflops.toFixed(1), residual.toExponential(1)],
    ]);
    return {
      subject: `${label} of ${integer(problem.size)} rows in tiles of ${integer(problem.tile)},`,
      settings: [`steal ${policy.steal}`, ...wordsFor(pool)],
      lines: ['', table(['members', 'tasks', 'seconds', 'GFLOP/s', 'residual'], rows)],
      verified: `Verified: the residual is at most ${tolerance}.`,
    };
  });
}

function addProductFlags(command: Command): Command {
  addGpuFlags(
    command,
    `multiply small and large matrices, with a GPU; --size is then ${PRODUCTS_SIZE}`,
  );
  for (const option of [
    choiceOption('--gpu-policy <name>', 'whether estimates order the tasks', ['sorted', 'plain']),
    new Option('--small <count>', 'the side of a small product (default: 10)'),
    new Option('--mix <ratio>', 'the work in large products over that in small (default: 1)'),
  ]) {
    if (!option.argChoices) option.argParser(parseNumber);
    command.addOption(option.implies({ gpu: true }).helpGroup(GPU_HELP));
  }
  return command;
}

/** `pgas gemm --gpu`: a mix of small and large products, for the CPUs and a GPU to share. */
function runProducts(command: Command, policy: string): Promise<void> {
  const isGiven = (name: string): boolean => command.getOptionValueSource(name) === 'cli';
  const unsuitable = command.options.find(
    (option) => GRAPH_ONLY.includes(option.attributeName()) && isGiven(option.attributeName()),
  );
  if (unsuitable)
    throw new PgasError(
      'BAD_OPTION',
      `with --gpu the products are not a graph, so ${unsuitable.long} does not apply`,
    );
  const flags = command.opts<WorkloadFlags & Partial<ProductMix>>();
  const problem: ProductMix = {
    size: isGiven('size') ? (flags.size as number) : PRODUCTS_SIZE,
    tile: checkInteger('--tile', flags.tile, 1, LONGEST_SIDE, 'BAD_OPTION'),
    small: checkInteger('--small', flags.small ?? 10, 1, LONGEST_SIDE, 'BAD_OPTION'),
    mix: checkReal('--mix', flags.mix ?? 1, 0, 1e6),
  };
  const pool = givenPoolOptions(flags);
  return runAndPrint(productsWorkload(problem), flags, pool, ({ answer, seconds }) => {
    const { tasks, largeTasks, largeOnCpu, gflops } = answer;
    return {
      subject: `${integer(largeTasks)} products of side ${problem.tile} and ${integer(tasks - largeTasks)} of side ${problem.small},`,
      settings: [policy, ...wordsFor(pool)],
      lines: [
        `${seconds.toFixed(3)} s, ${gflops.toFixed(2)} GFLOP/s. The CPUs ran ${integer(largeOnCpu)} of the large.`,
      ],
      verified: 'Verified: every product is exact.',
    };
  });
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
      runGraph({ name: 'cholesky', size, tile, halfEmpty, checkerboard }, command),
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
    .action((flags: GraphFlags & GemmProblem, command: Command) => {
      const { size, tile, density } = flags;
      const gpu = gpuOptions(flags);
      if (gpu) return runProducts(command, String(gpu.policy));
      return runGraph({ name: 'gemm', size, tile, density }, command);
    });
}
