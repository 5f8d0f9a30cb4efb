// `pgas bench rma`, `atomics`, `collectives` and `locks`, laid out as the OSU Micro-Benchmarks are.

import { type Command, Option } from 'commander';
import { checkPowerOfTwo } from '../checks.js';
import { integer } from '../measure/arithmetic.js';
import { measureLocks } from '../measure/bench/locks.js';
import { measureAtomics, measureCollectives, measureRma } from '../measure/bench/osu.js';
import { inAll } from '../measure/processes.js';
import { benchCommand, type BenchFlags, printBench, titled } from './bench-command.js';
import { launchOptions, parseBytes } from './flags.js';
import { table } from './table.js';

interface SizedFlags extends BenchFlags {
  maxSize: number;
}

function maxSizeOption(): Option {
  return new Option('--max-size <size>', 'the largest message')
    .argParser((text) => checkPowerOfTwo('--max-size', parseBytes(text), 4, 2 ** 30, 'BAD_OPTION'))
    .default(2 ** 20, '1M');
}

/** Aligned left, so that the heading starts its line with `#`. */
const size = (cell: string | number): string => String(cell).padEnd(10);
// Two decimals, as OSU prints, would round a transfer between threads to almost nothing.
const micros = (ns: number): string => (ns / 1e3).toFixed(4);
const millions = (value: number): string => (value / 1e6).toFixed(2);

/** A block of text for each operation, in the order of the rows. */
function byOperation<Row extends { operation: string }>(
  rows: Row[],
  blockOf: (operation: string, rows: Row[]) => string,
): string {
  const operations = [...new Set(rows.map((row) => row.operation))];
  const rowsOf = (operation: string): Row[] => rows.filter((row) => row.operation === operation);
  return operations.map((operation) => blockOf(operation, rowsOf(operation))).join('\n\n');
}

async function rma(flags: SizedFlags): Promise<void> {
  const rows = await measureRma(launchOptions(flags), flags.samples, flags.maxSize);
  printBench('rma', flags, { rows }, () =>
    byOperation(rows, (operation, rows) => {
      const text = table(
        [size('# Size'), 'Latency (us)', 'Bandwidth (MB/s)'],
        rows.map((row) => [size(row.bytes), micros(row.latencyNs), millions(row.bytesPerSecond)]),
      );
      return titled(`${operation} between PE 0 and PE ${inAll(flags.pes) - 1}`, flags, text);
    }),
  );
}

async function atomics(flags: BenchFlags): Promise<void> {
  const rows = await measureAtomics(launchOptions(flags), flags.samples);
  const cells = rows.map(({ type, operation, opsPerSecond, latencyNs }) => [
    `${type}_${operation}`,
    millions(opsPerSecond),
    micros(latencyNs),
  ]);
  printBench('atomics', flags, { rows }, () =>
    titled('atomics', flags, table(['# Operation', 'Million ops/s', 'Latency (us)'], cells)),
  );
}

async function collectives(flags: SizedFlags): Promise<void> {
  const rows = await measureCollectives(launchOptions(flags), flags.samples, flags.maxSize);
  printBench('collectives', flags, { rows }, () =>
    byOperation(rows, (operation, rows) => {
      const text = table(
        [size('# Size'), 'Avg Latency(us)', 'Min Latency(us)', 'Max Latency(us)', 'Iterations'],
        rows.map((row) => [
          size(row.bytes),
          ...[row.latencyNs, row.minLatencyNs, row.maxLatencyNs].map(micros),
          `${flags.samples}`,
        ]),
      );
      return titled(operation, flags, text);
    }),
  );
}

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

export function addOsu(bench: Command): void {
  benchCommand(bench, 'rma', 'latency and bandwidth of put and get', 200, 20)
    .addOption(maxSizeOption())
    .action(rma);
  benchCommand(bench, 'atomics', 'rate and latency of atomic operations', 1000, 50).action(atomics);
  benchCommand(bench, 'collectives', 'latency of the barrier and the collectives', 500)
    .addOption(maxSizeOption())
    .action(collectives);
  benchCommand(bench, 'locks', 'throughput and fairness of the three locks', 100, 10).action(locks);
}
