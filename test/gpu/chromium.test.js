// The same cases in Chromium, bundled as a user's page would be, and the demo's switch.

import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { build } from 'esbuild';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { startChromium } from '../browser/chromium.js';
import { buildDemo, serveDemo } from '../browser/demo.js';
import { serveFolder } from '../browser/sites.js';

const folder = mkdtempSync(join(tmpdir(), 'pgas-gpu-'));
let browser;

beforeAll(async () => {
  const entryPoints = {
    program: 'test/gpu/program.js',
    lost: 'test/gpu/lost.js',
    library: 'dist/browser/index.js',
  };
  // This repository's tsconfig.json would lead to the sources.
  await build({ entryPoints, outdir: folder, bundle: true, format: 'esm', tsconfigRaw: {} });
  writeFileSync(join(folder, 'index.html'), '<title>GPU</title>');
  browser = await startChromium(['--enable-unsafe-webgpu']);
});

afterAll(async () => {
  await browser?.close();
  rmSync(folder, { recursive: true });
});

async function open(site, from = browser) {
  const page = await from.newPage();
  onTestFinished(() => page.close().then(site.close));
  await page.goto(site.url);
  return page;
}

const launch = (page, group) =>
  page.evaluate(`import('./library.js').then(({ launch }) =>
    launch(() => new Worker('./program.js', { type: 'module' }), { pes: 2, args: '${group}' }))`);

test.each(['tasks', 'loops', 'recursions'])('the cases for %s pass', async (group) => {
  const [host] = await launch(await open(await serveFolder(folder)), group);
  expect(host.adapter).toEqual({
    name: expect.stringMatching(/\w/),
    software: expect.any(Boolean),
  });
  expect(host.batches).toBeGreaterThan(0);
});

test("when the browser's GPU process dies, the CPUs finish each task once", async () => {
  const own = await startChromium(['--enable-unsafe-webgpu']);
  onTestFinished(() => own.close());
  const page = await open(await serveFolder(folder), own);
  await page.evaluate(`import('./library.js').then(({ launch }) => {
    const args = (globalThis.started = new Int32Array(new SharedArrayBuffer(4)));
    globalThis.job = launch(() => new Worker('./lost.js', { type: 'module' }), { pes: 2, args });
  })`);
  await page.waitForFunction('Atomics.load(started, 0) > 0');
  await (await own.newBrowserCDPSession()).send('Browser.crashGpuProcess');
  const [host] = await page.evaluate('job');
  expect(host.ends).toEqual(new Array(20).fill(1));
  expect(host.returnedTasks).toBeGreaterThan(0);
});

test('without an adapter, the error names the remedy', async () => {
  const plain = await startChromium();
  onTestFinished(() => plain.close());
  const page = await open(await serveFolder(folder), plain);
  await expect(launch(page, 'loops')).rejects.toThrow(/no WebGPU adapter.*--enable-unsafe-webgpu/);
});

test("the demo's switch gives UTS a GPU, and names it", async () => {
  await buildDemo();
  const page = await open(await serveDemo());
  await page.selectOption('#workload', 'nqueens:15');
  expect(await page.isDisabled('#gpu')).toBe(true);
  await page.selectOption('#workload', 'T1');
  await page.selectOption('#pes', '2');
  await page.selectOption('#queues', 'sws');
  await page.check('#gpu');
  await page.click('#run');
  await page.waitForSelector('#run:enabled', { timeout: 90_000 });
  expect(await page.textContent('#sws .verdict')).toBe('✓ 4,130,071 nodes, as published');
  expect(await page.textContent('#sws [data-field=gpu]')).toMatch(
    /^[1-9][\d,]* of .* ran on .+ \((soft|hard)ware/,
  );
});
