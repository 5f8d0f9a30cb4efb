import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import {
  graphWorkload,
  loadWasm,
  objectionToTiles,
  readWasm,
  runWorkload,
  tileModule,
} from '../../dist/internal.js';
import { pgas, pgasJson } from '../support/run.js';

const HAS_FMA = parseInt(process.versions.node) >= 22;
const NAMES = ['tiles', ...(HAS_FMA ? ['tiles-fma-128', 'tiles-fma-256'] : [])];
const BUILDS = {
  ...Object.fromEntries(NAMES.map((name) => [name, loadWasm(name, 'threads')])),
  // Fused and optimised, if it can be.
  'the chosen build': tileModule(),
};
// On both sides of a block's width, and past a panel's depth.
const CASES = Object.keys(BUILDS).flatMap((name) => [1, 2, 7, 8, 13, 259].map((n) => [name, n]));

// A workload's own check uses the same kernels, so they are checked apart.
test.each(CASES)('%s agrees with the definitions on %i columns', (name, n) => {
  const memory = new WebAssembly.Memory({ initial: 64, maximum: 64, shared: true });
  const env = { memory, abort() {} };
  const kernels = new WebAssembly.Instance(BUILDS[name], { env }).exports;
  kernels.setScratch(2 ** 19);
  let free = 2 ** 20;
  const matrix = (rows, columns, entry) => {
    const data = new Float64Array(memory.buffer, free, rows * columns);
    free += data.byteLength;
    data.forEach((_, at) => (data[at] = entry(Math.floor(at / columns), at % columns)));
    return Object.assign((i, j) => data[i * columns + j], { data, at: data.byteOffset });
  };
  const times = (a, b, length) => (i, j) => {
    let sum = 0;
    for (let k = 0; k < length; k++) sum += a(i, k) * b(j, k);
    return sum;
  };
  // With these entries every step is exact.
  const m = 6;
  const x = matrix(m, n, (i, j) => ((7 * i + 3 * j) % 5) + 1);
  const l = matrix(n, n, (i, j) => (j < i ? ((i + 2 * j) % 3) + 1 : i === j ? 2 : 0));

  const product = matrix(m, n, () => 1);
  kernels.gemm(m, n, n, -2, x.at, l.at, product.at);
  const difference = matrix(m, m, () => 1);
  kernels.syrk(m, n, x.at, difference.at);
  const solved = matrix(m, n, times(x, l, n));
  kernels.trsm(m, n, l.at, solved.at);
  const factored = matrix(n, n, times(l, l, n));
  expect(kernels.potrf(n, factored.at)).toBe(1);

  expect(product.data).toEqual(matrix(m, n, (i, j) => 1 - 2 * times(x, l, n)(i, j)).data);
  const lower = (entry) => matrix(m, m, (i, j) => (j <= i ? entry(i, j) : 0)).data;
  expect(lower(difference)).toEqual(lower((i, j) => 1 - times(x, x, n)(i, j)));
  expect(solved.data).toEqual(x.data);
  expect(factored.data).toEqual(l.data);
  expect(kernels.potrf(n, matrix(n, n, () => -1).at)).toBe(0);
});

test.runIf(HAS_FMA)('a wide build that is wrong, or no faster, is refused', () => {
  const narrow = BUILDS['tiles-fma-128'];
  const bytes = readWasm('tiles-fma-256', 'threads');
  // f64x2.add becomes f64x2.sub.
  bytes[bytes.indexOf(Buffer.of(0xfd, 0xf0, 0x01)) + 1]++;
  expect(objectionToTiles(new WebAssembly.Module(bytes), narrow)).toMatch(/wrong products/);
  expect(objectionToTiles(narrow, narrow)).toMatch(/no faster/);
});

test.concurrent('the bits of a factor depend on neither the PEs nor the width', async () => {
  const residuals = async (...flags) => {
    const line = 'cholesky --size 100 --tile 24 -n 2 --members 1,2'.split(' ');
    return (await pgasJson(...line, ...flags)).runs.map(({ residual }) => residual);
  };
  const all = [...(await residuals()), ...(await residuals('--simd', 128))];
  // Only the order in which the PEs' squares are summed may differ.
  for (const residual of all) expect(residual / all[0]).toBeCloseTo(1, 10);
  expect(tileModule({ transport: 'sim' })).toBe(BUILDS.tiles);
});

test.concurrent('cholesky runs once for each count of members, and traces', async (context) => {
  const folder = mkdtempSync(join(tmpdir(), 'pgas-graph-'));
  context.onTestFinished(() => rmSync(folder, { recursive: true }));
  const file = join(folder, 'trace.json');
  const flags = ['--size', 100, '--tile', 24, '--members', '2,3,1', '--trace', file];
  const { residual, tasks, perPe, runs, verified } = await pgasJson('cholesky', ...flags);
  expect({ tasks, verified }).toEqual({ tasks: 3 * 35, verified: true });
  expect(residual).toBeGreaterThan(0);
  expect(residual).toBeLessThan(1e-15);
  expect(perPe.reduce((sum, pe) => sum + pe.tasks, 0)).toBe(tasks);
  expect(runs[2].perPe.map((pe) => pe.tasks)).toEqual([35, 0, 0]);

  const events = JSON.parse(readFileSync(file, 'utf8')).traceEvents.filter(({ pid }) => pid === 2);
  const slices = events.filter(({ ph }) => ph === 'X');
  expect(slices).toHaveLength(35);
  const gemm = slices.find(({ name }) => name === 'gemm(A[2,0], A[1,0], A[2,1])');
  const inputs = slices.filter(({ args }) => gemm.args.predecessors.includes(args.id));
  expect(inputs.map(({ name }) => name).sort()).toEqual([
    'trsm(A[0,0], A[1,0])',
    'trsm(A[0,0], A[2,0])',
  ]);
  const edges = slices.flatMap(({ args }) => args.predecessors);
  expect(events.filter(({ ph }) => ph === 's')).toHaveLength(edges.length);
});

test.concurrent.each([
  // Two groups of four rows of tiles, with 20 tasks each.
  ['cholesky --size 64 --tile 8 --half-empty --steal single', 40],
  ['gemm --size 50 --tile 15 --density 1 --steal chunk --chunk 2', 64],
])('%s is right on the simulator', async (line, tasks) => {
  const result = await pgasJson(...line.split(' '), '--transport', 'sim', '-n', 2);
  expect(result).toMatchObject({ tasks, verified: true, simulated: true });
});

test.concurrent('the pool flags reach the pool of a graph', async () => {
  const line = 'cholesky --size 64 --tile 8 --transport sim -n 2 --no-wait-test'.split(' ');
  const requests = ({ perPe }) => perPe.reduce((sum, pe) => sum + pe.requestsSent, 0);
  const run = await pgasJson(...line, '--balancer', 'request');
  expect(run).toMatchObject({ verified: true, parameters: { balancer: 'request' } });
  expect(requests(run)).toBeGreaterThan(0);
  expect(requests(await pgasJson(...line))).toBe(0);
});

test.concurrent.each([
  ['cholesky --queue sws --lock spin', 'lock'],
  ['cholesky -n 2 --members 3', 'members must be an integer from 1 to 2, not 3'],
  ['gemm --size 5000 --tile 1', 'needs a tile of at least 5'],
])('%s is refused', async (line, message) => {
  expect(await pgas(...line.split(' '))).toMatchObject({
    status: 2,
    stderr: expect.stringContaining(message),
  });
});

test("a backup PE gets the leavers' products, which take as long as the PEs' rate says", async () => {
  const problem = { name: 'gemm', size: 200, tile: 50, density: 1, shrunkFrom: 4 };
  const workload = graphWorkload(problem, { graph: { steal: 'none' }, gflops: 0.25 });
  const { errors, perPe, seconds } = await runWorkload(workload, { pes: 2, transport: 'sim' });
  expect({ errors, tasks: perPe.map(({ tasks }) => tasks) }).toEqual({
    errors: [],
    tasks: [16, 48],
  });
  // A product is 250,000 operations, so 1 ms on the simulated clock.
  expect(Math.floor(1e3 * seconds)).toBe(48);
});
