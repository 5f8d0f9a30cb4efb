import type { Command } from 'commander';
import { integer } from '../measure/arithmetic.js';
import type { LoopsArgs } from '../measure/bench/gpu-pe.js';
import { runBenchmark } from '../measure/bench/launch.js';
import { header } from '../measure/document.js';
import { describeAdapter } from '../measure/workloads/gpu-report.js';
import { MOST_SAMPLES } from './bench-command.js';
import { interrupted } from './interrupt.js';
import { countParser } from './parse.js';
import { printJson, table } from './table.js';

async function run({ json, ...parameters }: LoopsArgs & { json?: boolean }): Promise<void> {
  const job = { pes: 1, signal: interrupted };
  const [{ adapter, loops, octrees, tasks }] = await runBenchmark('gpu', parameters, job);
  const gpu = { adapter: adapter.name, software: adapter.software };
  if (json) return printJson({ ...header('bench gpu', parameters), gpu, loops, octrees, tasks });

  const loopTable = table(
    ['work', 'schedule', 'median ms', 'steals', 'conflicts', 'dispatches', 'round trips'],
    loops.map(({ work, schedule, seconds, steals, conflicts, dispatches, roundTrips }) => [
      ...[work, schedule, (seconds * 1e3).toFixed(2)],
      ...[steals, conflicts, dispatches, roundTrips].map(integer),
    ]),
  );
  const octreeTable = table(
    ['shape', 'median ms', 'tasks', 'steals', 'conflicts', 'dispatches', 'round trips'],
    octrees.map(({ shape, seconds, tasks, steals, conflicts, dispatches, roundTrips }) => [
      ...[shape, (seconds * 1e3).toFixed(2)],
      ...[tasks, steals, conflicts, dispatches, roundTrips].map(integer),
    ]),
  );
  const taskTable = table(
    ['task', 'spawned', 'on the GPU', 'round trips', 'bytes up', 'bytes down'],
    tasks.map((row) => [
      ...[row.tasks, integer(row.spawned), integer(row.onDevice)],
      ...[row.roundTrips.toPrecision(2), row.bytesUp.toFixed(1), row.bytesDown.toFixed(1)],
    ]),
  );
  console.log(`# ${describeAdapter(gpu)}\n# Loops of ${integer(parameters.indices)} indices`);
  console.log(`${loopTable}\n\n# Octrees of ${integer(octrees[0].particles)} particles`);
  console.log(`${octreeTable}\n\n# For each task that the GPU ran\n${taskTable}`);
}

export function addGpuBench(bench: Command): void {
  bench
    .command('gpu')
    .description(
      "a GPU's three loop schedules, its octrees, and its round trips and bytes for each task",
    )
    .option('--indices <count>', 'the length of a loop', countParser('--indices', 2 ** 24), 2 ** 20)
    .option('--samples <count>', 'timings for each row', countParser('--samples', MOST_SAMPLES), 5)
    .option('--json', 'print one JSON document and nothing else')
    .action(run);
}
