// What the comparisons share: interleaved rounds, medians of per-round ratios, and peers.

import { spawnSync } from 'node:child_process';
import { parseArgs } from 'node:util';

export function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** Reads `--rounds`, a path for each peer and any `others`, and says which peers are absent. */
export function readFlags(peers = {}, others = []) {
  const options = { rounds: { type: 'string', default: '5' } };
  for (const flag of [...Object.keys(peers), ...others]) options[flag] = { type: 'string' };
  const { values } = parseArgs({ options });
  for (const [flag, what] of Object.entries(peers)) {
    if (!values[flag]) console.log(`No --${flag} PATH (${what}): that comparison is left out.`);
  }
  return { ...values, rounds: Number(values.rounds) };
}

/** What a command prints. It is an error if the command fails, or outlasts `options.timeout`. */
export function output(command, args, options) {
  const line = [command, ...args].join(' ');
  const { error, status, signal, stdout } = spawnSync(command, args.map(String), {
    encoding: 'utf8',
    stdio: ['ignore', 'pipe', 'inherit'],
    ...options,
  });
  // This comes first, because a launcher that is stopped may exit with any status, even 0.
  if (error?.code === 'ETIMEDOUT') {
    throw new Error(`timed out after ${options.timeout / 1000} s: ${line}`);
  }
  if (error) throw error;
  if (status !== 0) throw new Error(`ended with ${signal ?? `status ${status}`}: ${line}`);
  return stdout;
}

/** What an OpenSHMEM program prints on 2 PEs of this machine, under Open MPI. */
export function oshrun(binary, args) {
  const flags = [
    ...(process.getuid() === 0 ? ['--allow-run-as-root'] : []),
    // Open MPI 4.1 crashes at exit with its memory patcher.
    ...['--mca', 'memory', '^patcher'],
    ...['--mca', 'btl', 'self,vader', '--mca', 'oob_tcp_if_include', 'lo'],
    ...['-x', 'UCX_TLS=sm,self', '--host', 'localhost:2', '-n', 2],
  ];
  return output('oshrun', [...flags, binary, ...args], { timeout: 60_000 });
}

/** Runs every contender once a round, so that the machine's drift falls on all alike. */
export async function interleave(rounds, contenders) {
  const present = Object.entries(contenders).filter(([, run]) => run);
  const samples = Object.fromEntries(present.map(([name]) => [name, []]));
  for (let round = 0; round < rounds; round++) {
    for (const [name, run] of round % 2 ? present.toReversed() : present)
      samples[name].push(await run());
  }
  return samples;
}

export function printMedians(samples, unit) {
  for (const [name, values] of Object.entries(samples)) {
    console.log(`  ${name.padEnd(44)}${median(values).toPrecision(4).padStart(10)} ${unit}`);
  }
}

export function printRatio(samples, top, bottom) {
  if (!samples[top] || !samples[bottom]) return;
  const ratios = samples[top].map((value, round) => value / samples[bottom][round]);
  const range = `${Math.min(...ratios).toFixed(2)} to ${Math.max(...ratios).toFixed(2)}`;
  console.log(
    `  ${`${top} / ${bottom}`.padEnd(44)}${median(ratios).toFixed(2).padStart(10)} (${range})`,
  );
}

/** Gives a function that prints each contender's figure, and the first one's over each other's. */
export function comparer({ rounds, only = '' }) {
  return async (title, unit, contenders) => {
    if (!new RegExp(only).test(title)) return;
    const samples = await interleave(rounds, contenders);
    console.log(`${title}: medians of ${rounds} interleaved rounds`);
    printMedians(samples, unit);
    const [first, ...others] = Object.keys(contenders);
    for (const other of others) printRatio(samples, first, other);
  };
}

/** Prints several runs of programs/tiles.js. */
export function printTiles(runs) {
  for (const kind of Object.keys(runs[0])) {
    const names = Object.keys(runs[0][kind]);
    const microseconds = (name) => runs.map((run) => run[kind][name] / 1000);
    const samples = Object.fromEntries(names.map((name) => [name, microseconds(name)]));
    console.log(`With a ${kind} array`);
    printMedians(samples, 'µs');
    printRatio(samples, 'get', 'flat get');
    for (const name of ['put', 'accumulate']) printRatio(samples, name, 'flat put');
  }
}
