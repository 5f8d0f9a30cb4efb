// The benchmarks that run on one PE.

import type { Command } from 'commander';
import { PgasError } from '../errors.js';
import { runBenchmark } from '../measure/bench/launch.js';
import type { Timing } from '../measure/bench/sample.js';
import { TASK_BYTES } from '../measure/bench/steal.js';
import { benchCommand, type BenchFlags, printBench } from './bench-command.js';
import { launchOptions } from './flags.js';
import { table } from './table.js';
import { isSimulated } from '../transport/index.js';

const times = ({ medianNs, p99Ns }: Timing): string[] => [medianNs.toFixed(1), p99Ns.toFixed(1)];

async function queue(flags: BenchFlags): Promise<void> {
  const args = { samples: flags.samples, taskBytes: TASK_BYTES };
  const [rows] = await runBenchmark('queue', args, launchOptions(flags));
  printBench('queue', flags, { rows }, () =>
    table(
      ['bytes', 'operation', 'queue', 'median ns', 'p99 ns'],
      rows.map((row) => [
        String(row.taskBytes),
        row.operation,
        row.queue.toUpperCase(),
        ...times(row),
      ]),
    ),
  );
}

async function sha1(flags: BenchFlags): Promise<void> {
  const [rows] = await runBenchmark('sha1', { samples: flags.samples }, launchOptions(flags));
  const speedUp = ({ medianNs }: Timing): string =>
    medianNs > 0 ? (rows[0].medianNs / medianNs).toFixed(2) : '-';
  printBench('sha1', flags, { rows }, () =>
    table(
      ['kernel', 'median ns/hash', 'p99 ns/hash', 'speed-up'],
      rows.map((row) => [row.kernel, ...times(row), speedUp(row)]),
    ),
  );
}

export function addLocal(bench: Command): void {
  const add = (name: string, description: string, run: typeof queue): Command =>
    benchCommand(bench, name, `${description}, on one PE`, 1000).action((flags: BenchFlags) => {
      if (!isSimulated(flags)) return run({ ...flags, pes: 1 });
      const reason = `bench ${name} times computing, which takes no virtual time`;
      throw new PgasError('BAD_OPTION', `${reason}; leave out --transport sim`);
    });
  add('queue', 'push, pop, release, acquire and task creation', queue);
  add('sha1', 'scalar against SIMD SHA-1', sha1);
}
