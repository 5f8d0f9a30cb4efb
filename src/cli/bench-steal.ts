import type { Command } from 'commander';
import { measureSteals } from '../measure/bench/steal.js';
import { benchCommand, type BenchFlags, printBench } from './bench-command.js';
import { launchOptions } from './flags.js';
import { integer, table } from './table.js';

export function addSteal(bench: Command): void {
  benchCommand(bench, 'steal', 'the latency of a steal', 1000).action(async (flags: BenchFlags) => {
    const rows = await measureSteals({ launch: launchOptions(flags), samples: flags.samples });
    printBench('steal', flags, { rows }, () =>
      table(
        ['queue', 'bytes', 'tasks', 'median ns', 'p99 ns'],
        rows.map((row) => [row.queue, ...[row.taskBytes, row.tasks, row.medianNs, row.p99Ns].map(integer)]),
      ),
    );
  });
}
