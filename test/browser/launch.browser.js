// The packed package in headless Chromium. Functions given to `evaluate` run in app/page.js's page.

/* global counter, failureOf, launch, PgasError, start, transfer, until, workers */

import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { launch as launchOnNode } from 'wasm-pgas';
import { Project, ROOT } from '../support/install.js';
import { installApp } from './app.js';
import { startChromium } from './chromium.js';
import { ISOLATION, serveFolder, SITES } from './sites.js';

const project = new Project(new URL('./app', import.meta.url));
let browser;

beforeAll(async () => {
  browser = await startChromium();
  await installApp(project);
});

afterAll(async () => {
  await browser?.close();
  project.remove();
});

async function open({ url }) {
  const page = await browser.newPage();
  onTestFinished(() => page.close());
  await page.goto(url);
  await page.evaluate(() => {
    globalThis.failureOf = (job) =>
      job.then(
        () => 'the job succeeded',
        (error) =>
          error instanceof PgasError && {
            ...error,
            message: error.message,
            stack: error.cause?.stack,
          },
      );
    globalThis.counter = () => new Int32Array(new SharedArrayBuffer(4));
    globalThis.until = async (holds) => {
      while (!holds()) await new Promise((resolve) => setTimeout(resolve, 5));
    };
  });
  return page;
}

const failure = (page, args) =>
  page.evaluate((args) => failureOf(launch(workers.cases, { pes: 3, args })), args);

/** Chromium gives a busy worker two seconds before it stops it. */
const expectNoWorkers = (page) =>
  expect.poll(() => page.workers(), { timeout: 30_000 }).toEqual([]);

let onNode;
async function expectConformance(page, url, pes) {
  onNode ??= launchOnNode(join(ROOT, 'test/conformance/program.js'), { pes: 1 });
  const [cases] = await onNode;
  const run = ([url, pes]) => launch(url ?? workers.conformance, { pes });
  expect(await page.evaluate(run, [url, pes])).toEqual(Array(pes).fill(cases));
}

describe.each(Object.keys(SITES))('%s', (name) => {
  let site;
  beforeAll(async () => void (site = await SITES[name](project)));
  afterAll(() => site?.close());

  test('the conformance suite passes', async () => expectConformance(await open(site), null, 2));

  test('a program with a plain default export runs from the page, and from a worker', async () => {
    const page = await open(site);
    const fromPage = () => launch(workers.fib, { pes: 2, args: { n: 20 } });
    expect(await page.evaluate(fromPage)).toEqual([6765, 6765]);
    const fromWorker = () =>
      new Promise((resolve) => (workers.launcher().onmessage = ({ data }) => resolve(data)));
    expect(await page.evaluate(fromWorker)).toEqual(Array(5).fill(610));
  });

  test("a kernel runs, and its assertion's text is read from shared memory", async () => {
    const page = await open(site);
    const run = () => launch(workers.cases, { pes: 3, args: { name: 'kernel', length: 4 } });
    expect(await page.evaluate(run)).toEqual([2, 0, 1]);
    expect(await failure(page, { name: 'kernel', length: 0 })).toMatchObject({
      code: 'PE_TRAPPED',
      message: expect.stringContaining('nothing to shift: größe'),
    });
  });

  test("a kernel's source is refused, with the reason", async () => {
    expect(await failure(await open(site), { name: 'source' })).toMatchObject({
      code: 'BAD_MODULE',
      message: expect.stringMatching(/a browser has no AssemblyScript compiler.*pgas build/),
    });
  });

  test('a program that is missing is named, with the remedy', async () => {
    const page = await open(site);
    expect(await page.evaluate(() => failureOf(launch('./absent.js', { pes: 2 })))).toMatchObject({
      code: 'BAD_PROGRAM',
      message: expect.stringMatching(/absent\.js.*new Worker/),
    });
    const byFactory = () => failureOf(launch(() => new Worker('absent.js', { type: 'module' })));
    expect(await page.evaluate(byFactory)).toMatchObject({
      code: 'BAD_PROGRAM',
      message: expect.stringContaining('missing'),
    });
  });
});

describe('under any bundler', () => {
  let site;
  beforeAll(async () => void (site = await SITES.esbuild(project)));
  afterAll(() => site?.close());
  const publish = (name, source) => writeFileSync(project.at('esbuild', name), source);

  test('without the isolation headers, the import works and launch names both', async () => {
    const plain = await serveFolder(project.at('esbuild'), {});
    onTestFinished(plain.close);
    expect(await failure(await open(plain), {})).toMatchObject({
      code: 'NOT_ISOLATED',
      message: expect.stringMatching(/Opener-Policy: same-origin.*Embedder-Policy: require-corp/),
    });
  });

  test('the conformance suite passes by URL, unbundled, on 1 and 7 PEs', async () => {
    const library = readFileSync(
      project.at('node_modules/wasm-pgas/dist/browser/index.js'),
      'utf8',
    );
    // `getBuiltinModule` is no import, so neither a page nor a bundler tries to resolve its argument.
    expect(library).not.toMatch(/(?<!getBuiltinModule\?\.\()["']node:/);
    publish('wasm-pgas.js', library);
    await build({
      entryPoints: [project.at('conformance/program.js')],
      outfile: project.at('esbuild/program.js'),
      bundle: true,
      format: 'esm',
      alias: { 'wasm-pgas': '/wasm-pgas.js' },
      external: ['/wasm-pgas.js'],
    });
    const page = await open(site);
    for (const pes of [1, 7]) await expectConformance(page, './program.js', pes);
  });

  test('a task pool runs under a Content Security Policy that forbids eval', async () => {
    const policy = "script-src 'self' 'wasm-unsafe-eval'; worker-src 'self' blob:";
    const strict = await serveFolder(project.at('esbuild'), {
      ...ISOLATION,
      'Content-Security-Policy': policy,
    });
    onTestFinished(strict.close);
    await build({
      entryPoints: [project.at('fib.js')],
      outfile: project.at('esbuild/fib.js'),
      bundle: true,
      format: 'esm',
    });
    const page = await open(strict);
    const run = (url) => launch(url ?? workers.fib, { pes: 2, args: { n: 10 } });
    for (const url of [null, './fib.js']) expect(await page.evaluate(run, url)).toEqual([55, 55]);
  });

  test('text in a symmetric array must be copied before it is decoded', async () => {
    const page = await open(site);
    const copied = () => launch(workers.cases, { pes: 1, args: { name: 'decodes', copy: true } });
    expect(await page.evaluate(copied)).toEqual(['aaa']);
    expect((await failure(page, { name: 'decodes' })).message).toContain('shared');
  });

  test("the page's timers run while PEs spin", async () => {
    const page = await open(site);
    const ranks = await page.evaluate(async () => {
      const arrived = counter();
      const job = launch(workers.cases, { pes: 3, args: { name: 'waitsForPage', arrived } });
      await until(() => Atomics.load(arrived, 0) === 3);
      Atomics.store(arrived, 0, 0);
      return job;
    });
    expect(ranks).toEqual([0, 1, 2]);
  });

  test('a PE that throws stops the rest, and its lines and its stack arrive', async () => {
    const page = await open(site);
    const lines = [];
    page.on('console', (message) => message.type() === 'log' && lines.push(message.text()));
    expect(await failure(page, { name: 'throws' })).toMatchObject({
      code: 'PE_THREW',
      pe: 1,
      message: 'PE 1: out of cheese',
      stack: expect.stringMatching(/RangeError[^]*throws.*cases\.worker\.js/),
    });
    await expectNoWorkers(page);
    expect(lines).toEqual(['first', 'second']);
  });

  test.each([
    ['throwsLater', 'PE_THREW'],
    ['leavesARejection', 'PE_THREW'],
    ['misuses', 'BAD_OPTION'],
    ['deadlocks', 'DEADLOCK'],
  ])('a PE that %s ends the job with %s, by worker and by URL', async (name, code) => {
    const page = await open(site);
    expect(await failure(page, { name })).toMatchObject({ code });
    const byUrl = (name) => failureOf(launch('./cases.worker.js', { pes: 2, args: { name } }));
    expect(await page.evaluate(byUrl, name)).toMatchObject({ code });
  });

  test('an abort ends PEs that spin or wait, and leaves no worker', async () => {
    const page = await open(site);
    await page.evaluate(() => {
      const arrived = counter();
      globalThis.controller = new AbortController();
      const options = {
        pes: 3,
        args: { name: 'stalls', arrived },
        signal: globalThis.controller.signal,
      };
      globalThis.job = failureOf(launch(workers.cases, options));
      return until(() => Atomics.load(arrived, 0) === 3);
    });
    expect(page.workers()).toHaveLength(3);
    await page.evaluate(() => globalThis.controller.abort());
    expect(await page.evaluate(() => globalThis.job)).toMatchObject({ code: 'ABORTED' });
    await expectNoWorkers(page);
  });

  test('a program without a default export, or a worker without serve, gets the remedy', async () => {
    publish('idle.js', 'export const main = () => 0;');
    const page = await open(site);
    expect(await page.evaluate(() => failureOf(launch('./idle.js')))).toMatchObject({
      code: 'BAD_PROGRAM',
      message: expect.stringMatching(/idle\.js.*export default/),
    });
    await page.clock.install();
    const silent = page.evaluate(() =>
      failureOf(launch(() => new Worker('idle.js', { type: 'module' }))),
    );
    await page.waitForEvent('worker');
    await page.clock.fastForward(60_000);
    expect(await silent).toMatchObject({
      code: 'BAD_PROGRAM',
      message: expect.stringContaining('serve(main)'),
    });
  });

  test('what a browser cannot do is refused', async () => {
    const page = await open(site);
    const codes = await page.evaluate(async () => {
      const jobs = [{ transport: 'mpi' }, { transport: 'sim' }, { args: () => 0 }].map((options) =>
        failureOf(launch(workers.fib, options)),
      );
      return (await Promise.all(jobs)).map(({ code }) => code);
    });
    expect(codes).toEqual(Array(3).fill('BAD_OPTION'));
  });

  test('a page calls a warm job', async () => {
    const page = await open(site);
    const found = await page.evaluate(async () => {
      const job = await start(workers.warm, { pes: 2 });
      const array = await job.alloc(Int32Array, 3000);
      await Promise.all(Array.from(array, (_, i) => job.any.count(array, i, i % 9 || new Date())));
      const steps = [];
      await job.with({ onProgress: (step) => steps.push(step) }).any.steps(3);
      const bytes = Uint8Array.of(4);
      const found = {
        sums: await job.all.sum(100),
        counts: [...new Set(array)],
        doubled: [(await job.any.double(transfer(bytes)))[0], bytes.length],
        steps,
        refusals: await Promise.all(
          [job.any.fail(), job.any.echo(() => 0), job.all.stuck()].map(
            async (call) => (await failureOf(call)).code,
          ),
        ),
        ranks: await job.all.rank(),
      };
      await job.close();
      return found;
    });
    expect(found).toEqual({
      sums: [4950, 4950],
      counts: [1],
      doubled: [8, 0],
      steps: [0, 1, 2],
      refusals: ['PE_THREW', 'BAD_ARGUMENT', 'DEADLOCK'],
      ranks: [0, 1],
    });
    await expectNoWorkers(page);
  });

  test('a worker that outlives its abort cannot spoil the heaps of the next PEs', async () => {
    const page = await open(site);
    const found = await page.evaluate(async () => {
      const job = await start(workers.warm, { pes: 2 });
      const arrived = await job.alloc(Int32Array, 1);
      const controller = new AbortController();
      const aborted = failureOf(job.with({ signal: controller.signal }).any.scribble(arrived));
      await until(() => Atomics.load(arrived, 0) === 1);
      controller.abort();
      return [(await aborted).code, await job.all.wasZero(), await job.any.count(arrived, 0)];
    });
    expect(found).toEqual(['ABORTED', [true, true], 1]);
  });

  test('a page replaces one PE, aborts a call without that, and reads a stream', async () => {
    const page = await open(site);
    const found = await page.evaluate(async () => {
      const job = await start(workers.server, { pes: 2 });
      const gate = await job.alloc(Int32Array, 2);
      await job.all.tally();
      const beside = job.any.hold(gate);
      await until(() => Atomics.load(gate, 0) === 1);
      const { any } = job.with({ timeout: 20 });
      const codes = [];
      for (const call of [any.spin, job.any.stray]) codes.push((await failureOf(call())).code);
      await job.any.tally();
      for (const call of [any.poll, any.listen]) codes.push((await failureOf(call())).code);
      let last;
      for await (last of job.any.rows(Infinity)) if (last === 200) break;
      Atomics.store(gate, 1, 1);
      await beside;
      const results = [await job.all.tally(), await job.all.sum(100), job.statistics().restarts];
      await job.close();
      return [codes, last, ...results, (await failureOf(start(workers.server, { env: {} }))).code];
    });
    const codes = ['ABORTED', 'PE_THREW', 'ABORTED', 'ABORTED'];
    expect(found).toEqual([codes, 200, [2, 2], [4950, 4950], 2, 'BAD_OPTION']);
    await expectNoWorkers(page);
  });

  // Each job reserves gigabytes of address space, which only a garbage collection gives back.
  test('a page can launch job after job', async () => {
    const page = await open(site);
    const sum = await page.evaluate(async () => {
      let sum = 0;
      for (let i = 0; i < 150; i++)
        sum += (await launch(workers.fib, { pes: 1, args: { n: 3 } }))[0];
      return sum;
    });
    expect(sum).toBe(300);
  });
});
