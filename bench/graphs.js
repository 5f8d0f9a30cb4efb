// Task graphs: Cholesky beside a plain loop and OpenBLAS, the cost of a task, and on the simulator,
// the stealing policies and changes of members.
// Usage: node bench/graphs.js [--rounds N] [--only REGEX] [--python PATH]

import { fileURLToPath } from 'node:url';
import { launch } from 'wasm-pgas';
import { graphWorkload, runWorkload, tileModule } from '../dist/internal.js';
import { SHAPE_NAMES } from './programs/graph.js';
import { interleave, output, printMedians, printRatio, readFlags } from './support.js';

const program = new URL('programs/graph.js', import.meta.url);
const flags = readFlags({ python: 'an interpreter with SciPy on OpenBLAS' }, ['only']);
const { rounds, python, only = '' } = flags;

async function runsOf(problem, { graph, members, ...launch }) {
  const { answer, errors } = await runWorkload(graphWorkload(problem, { graph, members }), launch);
  if (errors.length) throw new Error(errors.join('; '));
  return answer.runs;
}

/** Prints the seconds of a second call, since the first starts the threads. */
const DPOTRF = `
import sys, time, numpy, scipy, scipy.linalg.lapack as lapack
n = int(sys.argv[1])
for _ in range(2):
    a = numpy.asfortranarray(numpy.random.default_rng(1).random((n, n)) - 0.5)
    numpy.fill_diagonal(a, n)
    start = time.perf_counter()
    _, info = lapack.dpotrf(a, lower=True, clean=False, overwrite_a=True)
    seconds = time.perf_counter() - start
    assert info == 0
print(seconds)`;

async function cholesky(tile) {
  const size = 4096;
  const rate = (seconds) => size ** 3 / 3 / seconds / 1e9;
  const env = { ...process.env, OPENBLAS_NUM_THREADS: '2', OMP_NUM_THREADS: '2' };
  const samples = await interleave(rounds, {
    'graph, 2 PEs': async () =>
      rate((await runsOf({ name: 'cholesky', size, tile }, { pes: 2 }))[0].seconds),
    'plain loop': async () =>
      rate((await launch(program, { pes: 1, args: { size, tile, module: tileModule() } }))[0]),
    'dpotrf, 2 threads': python && (() => rate(output(python, ['-c', DPOTRF, size], { env }))),
  });
  console.log(`Cholesky of ${size} rows, in tiles of ${tile}`);
  printMedians(samples, 'GFLOP/s');
  printRatio(samples, 'graph, 2 PEs', 'plain loop');
  printRatio(samples, 'graph, 2 PEs', 'dpotrf, 2 threads');
}

/** Each round is a process of its own, so that its peak memory is this graph's. */
async function empty() {
  const tasks = 1e6;
  const inProcess = (shape) => () => {
    const source = `
      import { launch } from 'wasm-pgas';
      const pes = await launch(new URL('${program}'), { pes: 2, args: { shape: '${shape}', tasks: ${tasks} } });
      console.log(JSON.stringify({ pes, kilobytes: process.resourceUsage().maxRSS }));`;
    const cwd = fileURLToPath(new URL('.', import.meta.url));
    const { pes, kilobytes } = JSON.parse(
      output(process.execPath, ['--input-type=module', '-e', source], { cwd }),
    );
    if (pes[0].tasks + pes[1].tasks !== tasks) throw new Error(`${shape} ran the wrong count`);
    return { microseconds: (1e6 * pes[0].seconds) / tasks, megabytes: kilobytes * 1024e-6 };
  };
  const runs = await interleave(
    rounds,
    Object.fromEntries(SHAPE_NAMES.map((shape) => [shape, inProcess(shape)])),
  );
  const column = (key) =>
    Object.fromEntries(SHAPE_NAMES.map((shape) => [shape, runs[shape].map((run) => run[key])]));
  console.log('A million empty tasks on 2 PEs, with their insertion');
  printMedians(column('microseconds'), 'µs a task');
  printMedians(column('megabytes'), 'MB in the whole process');
}

// The simulator repeats itself exactly, so these run once.

const SIMULATED = { transport: 'sim', network: { lateness: 0.1 } };
const printRow = (name, ...cells) =>
  console.log(`  ${name.padEnd(36)}${cells.map((cell) => cell.padStart(14)).join('')}`);
const percent = (ratio) => `${(100 * ratio).toFixed(0)}%`;

const POLICIES = {
  half: { steal: 'half' },
  chunk: { steal: 'chunk' },
  single: { steal: 'single' },
  'single, starving when none is ready': { steal: 'single', starvation: 'ready' },
  'half, with no wait test': { steal: 'half', waitTest: false },
};

async function policies() {
  const size = 3200;
  async function ratesOf(graph) {
    const rates = [];
    for (const checkerboard of [false, true]) {
      const problem = { name: 'cholesky', size, tile: 50, halfEmpty: true, checkerboard };
      rates.push((await runsOf(problem, { ...SIMULATED, pes: 8, graph }))[0].gflops);
    }
    return rates;
  }
  console.log(`Simulated: half-empty Cholesky of ${size} rows on 8 nodes, and gains over static`);
  printRow('', 'random', 'checkerboard');
  const fixed = await ratesOf({ steal: 'none' });
  printRow('static, GFLOP/s', ...fixed.map((rate) => rate.toFixed(1)));
  for (const [name, graph] of Object.entries(POLICIES))
    printRow(name, ...(await ratesOf(graph)).map((rate, i) => percent(rate / fixed[i] - 1)));
}

async function members() {
  const size = 2400;
  console.log(`Simulated: ${size} rows, speed as a share of a static run's on as many nodes`);
  printRow('', 'first run', 'second run');
  for (const problem of [
    { name: 'cholesky', size, tile: 100 },
    { name: 'gemm', size, tile: 160, density: 0.5 },
  ]) {
    for (const [from, to] of [
      [8, 16],
      [16, 8],
    ]) {
      const [fixed] = await runsOf(problem, { ...SIMULATED, pes: to, graph: { steal: 'none' } });
      const runs = await runsOf(problem, { ...SIMULATED, pes: 16, members: [from, to, to] });
      const shares = runs.slice(1).map(({ seconds }) => percent(fixed.seconds / seconds));
      printRow(`${problem.name}, from ${from} nodes to ${to}`, ...shares);
    }
  }
}

const tiled = { 'cholesky 128': () => cholesky(128), 'cholesky 256': () => cholesky(256) };
for (const [name, run] of Object.entries({ ...tiled, empty, policies, members }))
  if (new RegExp(only).test(name)) await run();
