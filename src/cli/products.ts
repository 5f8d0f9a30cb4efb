// `pgas gemm --gpu`: a mix of small and large products, for the CPUs and a device to share.

import { type Command, Option } from 'commander';
import { checkInteger, checkReal } from '../checks.js';
import { PgasError } from '../errors.js';
import type { GpuOptions } from '../gpu/index.js';
import { header } from '../measure/document.js';
import { runProducts } from '../measure/driver/run-gpu.js';
import { inAll } from '../measure/processes.js';
import type { ProductMix } from '../measure/workloads/product-mix.js';
import { type JobFlags, launchOptions } from './flags.js';
import { addGpuFlags, describeGpu, GPU_HELP } from './gpu-flags.js';
import { choiceOption, parseNumber } from './parse.js';
import { describePes } from './processes.js';
import { integer, printJson } from './table.js';
import { statisticsTable } from './workload.js';

const DEFAULT_SIZE = 512;
/** Beyond it, the invocations of one product would not fit a dispatch. */
const LONGEST_SIDE = 4096;
const GRAPH_ONLY = [
  'density',
  'members',
  'trace',
  'steal',
  'chunk',
  'starvation',
  'waitTest',
  'window',
];

export function addProductFlags(command: Command): Command {
  addGpuFlags(
    command,
    `multiply small and large matrices, with a GPU; --size is then ${DEFAULT_SIZE}`,
  );
  for (const option of [
    choiceOption('--gpu-policy <name>', 'whether estimates order the tasks', ['sorted', 'plain']),
    new Option('--small <count>', 'the side of a small product (default: 10)').argParser(
      parseNumber,
    ),
    new Option(
      '--mix <ratio>',
      'the work in large products over that in small (default: 1)',
    ).argParser(parseNumber),
  ])
    command.addOption(option.implies({ gpu: true }).helpGroup(GPU_HELP));
  return command;
}

export async function runAndPrintProducts(command: Command, gpu: GpuOptions): Promise<void> {
  const isGiven = (name: string): boolean => command.getOptionValueSource(name) === 'cli';
  const unsuitable = command.options.find(
    (option) => GRAPH_ONLY.includes(option.attributeName()) && isGiven(option.attributeName()),
  );
  if (unsuitable)
    throw new PgasError(
      'BAD_OPTION',
      `with --gpu the products are not a graph, so ${unsuitable.long} does not apply`,
    );
  const flags = command.opts<JobFlags & Partial<ProductMix>>();
  const problem: ProductMix = {
    size: isGiven('size') ? (flags.size as number) : DEFAULT_SIZE,
    tile: checkInteger('--tile', flags.tile, 1, LONGEST_SIDE, 'BAD_OPTION'),
    small: checkInteger('--small', flags.small ?? 10, 1, LONGEST_SIDE, 'BAD_OPTION'),
    mix: checkReal('--mix', flags.mix ?? 1, 0, 1e6),
  };
  const { pes, heap: heapBytes, transport } = flags;
  const head = header('gemm', { ...problem, pes: inAll(pes), heapBytes, transport, gpu });
  const run = await runProducts(problem, gpu, launchOptions(flags));

  if (flags.json) {
    printJson({ ...head, ...run });
  } else {
    const { tasks, largeTasks, largeOnCpu, seconds, gflops } = run;
    const lines = [
      `${integer(largeTasks)} products of side ${problem.tile} and ${integer(tasks - largeTasks)} of side ${problem.small}, on ${describePes(pes)} (${gpu.policy})`,
      `${seconds.toFixed(3)} s, ${gflops.toFixed(2)} GFLOP/s. The CPUs ran ${integer(largeOnCpu)} of the large.`,
      ...describeGpu(run.gpu),
      ...(run.verified ? ['Verified: every product is exact.'] : []),
    ];
    console.log(`${lines.join('\n')}\n\n${statisticsTable(run.perPe)}`);
  }
  if (!run.verified)
    throw new Error(`wrong answer: ${run.tasks} tasks ran, and the residual is ${run.residual}`);
}
