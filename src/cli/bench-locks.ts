import type { Command } from 'commander';
import { integer } from '../measure/arithmetic.js';
import { measureLocks } from '../measure/bench/locks.js';
import { benchCommand, type BenchFlags, printBench, titled } from './bench-command.js';
import { launchOptions } from './flags.js';
import { table } from './table.js';

async function locks(flags: BenchFlags): Promise<void> {
  const rows = await measureLocks(launchOptions(flags), flags.samples);
  const cells = rows.map((row) => [
    row.lock,
    integer(row.acquisitionsPerSecond),
    row.fairness.toFixed(3),
    (100 * row.handovers).toFixed(1),
  ]);
  printBench('locks', flags, { rows }, () =>
    titled('locks', flags, table(['# Lock', 'Acquisitions/s', 'Fairness', 'Handovers (%)'], cells)),
  );
}

export function addLocks(bench: Command): void {
  benchCommand(bench, 'locks', 'throughput and fairness of the three locks', 100, 10).action(locks);
}
