// The speed-up from 1 PE to all cores, for UTS, fork-join, loops, barriers and calls.
//
//     node bench/scaling.js [--pes 1,2,4] [--rounds 5] [--seconds 420] [--only REGEX]

import assert from 'node:assert/strict';
import { availableParallelism, cpus } from 'node:os';
import { launch, start } from 'wasm-pgas';
import { parseTree, runWorkload, utsWorkload } from '../dist/internal.js';
import { fibonacci } from './fibonacci.js';
import { interleave, median, readFlags } from './support.js';

const flags = readFlags({}, ['pes', 'seconds', 'only']);
const program = (name) => new URL(`programs/${name}`, import.meta.url);

/** 1, 2, 4 and so on, and then `most`. */
const doublings = (most, pes = 1) => (pes < most ? [pes, ...doublings(most, 2 * pes)] : [most]);
const counts = flags.pes?.split(',').map(Number) ?? doublings(availableParallelism());
const seconds = Number(flags.seconds ?? 420);
assert(
  [...counts, flags.rounds].every((n) => Number.isInteger(n) && n > 0) && seconds > 0,
  '--pes and --rounds take positive integers, and --seconds a positive number',
);

async function uts(pes, tree) {
  const { errors, seconds } = await runWorkload(utsWorkload(parseTree(tree)), { pes });
  assert.deepEqual(errors, []);
  return seconds * 1e3;
}

async function forkJoin(pes, n) {
  const args = { contender: 'fib', n };
  const [{ answer, ms }] = await launch(program('fork-join.ts'), { pes, args });
  assert.equal(answer, fibonacci(n));
  return ms;
}

/** Every number of PEs must give the sum that the first one gave. */
function loop(skewed) {
  const sums = new Map();
  return async (pes, length) => {
    const args = { contender: 'parallelFor', length, steps: 64, skewed };
    const results = await launch(program('tasks.js'), { pes, args });
    const sum = results.reduce((sum, { part }) => sum + part, 0);
    if (!sums.has(length)) sums.set(length, sum);
    assert.equal(sum, sums.get(length));
    return results[0].ms;
  };
}

async function barriers(pes, count) {
  const args = { counts: { barriers: count }, names: ['barrierAll'] };
  const [{ barrierAll }] = await launch(program('scalars.js'), { pes, args });
  return (barrierAll * count) / 1e6;
}

/** Times a second batch of calls, so that the engine has optimised the code. */
const calls = (batch) => async (pes, count) => {
  const job = await start(program('calls.js'), { pes });
  try {
    await batch(job, Math.ceil(count / 4));
    const began = performance.now();
    await batch(job, count);
    return performance.now() - began;
  } finally {
    await job.close();
  }
};

async function burst(job, length) {
  const results = await Promise.all(Array.from({ length }, () => job.any.fib(22)));
  assert.deepEqual(new Set(results), new Set([fibonacci(22)]));
}

async function collectiveCalls(job, count) {
  for (let i = 0; i < count; i++) await job.all.fib(0);
}

/** Each gives milliseconds, at one of its `sizes`. A `cost` has no work to divide among PEs. */
const BENCHMARKS = {
  'UTS, geometric': { run: uts, sizes: ['T1', 'T1L'] },
  'UTS, binomial': { run: uts, sizes: ['T3', 'T3L'] },
  'Fork-join, Fibonacci': { run: forkJoin, sizes: [28, 34, 38, 41] },
  'Loop, regular': { run: loop(false), sizes: [2e5, 4e6, 3e7] },
  'Loop, skewed': { run: loop(true), sizes: [2e5, 4e6, 3e7] },
  Barriers: { run: barriers, sizes: [1000, 20_000], cost: true },
  'Calls, a burst of job.any': { run: calls(burst), sizes: [200, 4000, 20_000] },
  'Calls, empty job.all': { run: calls(collectiveCalls), sizes: [100, 2000], cost: true },
};

/** The most that a size takes over the one before it. */
const GROWTH = 25;

/** Takes the largest size, and then the most rounds, that should end by `deadline`. */
async function measure({ run, sizes }, deadline) {
  for (const size of sizes) {
    const contenders = Object.fromEntries(counts.map((pes) => [pes, () => run(pes, size)]));
    const began = performance.now();
    const samples = await interleave(1, contenders);
    const roundMs = performance.now() - began;
    const leftMs = deadline - performance.now();
    // Starting the PEs takes as long at any size. The timed work is also done once to warm up.
    const timedMs = Object.values(samples).reduce((sum, [ms]) => sum + ms, 0);
    if (size !== sizes.at(-1) && roundMs + 2 * GROWTH * timedMs < leftMs) continue;

    const more = Math.min(flags.rounds - 1, Math.floor(leftMs / roundMs));
    const rest = await interleave(more, contenders);
    return { size, samples: counts.map((pes) => [...samples[pes], ...rest[pes]]) };
  }
}

function print(name, { cost }, { size, samples }) {
  console.log(`${name} (${size}); rounds: ${samples[0].length}`);
  samples.forEach((times, i) => {
    const ratios = times.map((ms, round) => samples[0][round] / ms);
    const range = `${Math.min(...ratios).toFixed(2)} to ${Math.max(...ratios).toFixed(2)}`;
    const figures = cost
      ? `${((median(times) * 1e3) / size).toFixed(2).padStart(10)} µs each`
      : `${median(times).toFixed(1).padStart(10)} ms, speed-up ${median(ratios).toFixed(2)} (${range})`;
    console.log(`  ${String(counts[i]).padStart(4)} PEs${figures}`);
  });
}

console.log(`Node ${process.versions.node}, ${availableParallelism()} × ${cpus()[0]?.model}`);
const wanted = Object.entries(BENCHMARKS).filter(([name]) => name.match(flags.only ?? ''));
for (const [i, [name, benchmark]] of wanted.entries()) {
  // What one leaves of its share of the time goes to those after it.
  const share = (seconds * 1e3 - performance.now()) / (wanted.length - i);
  print(name, benchmark, await measure(benchmark, performance.now() + share));
}
