import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { comparisonOf, runOf } from '../support/comparison.js';
import { pgasJson } from '../support/run.js';
import { startChromium } from './chromium.js';

const example = (name) =>
  readFileSync(fileURLToPath(new URL(`../cli/${name}-format-1.json`, import.meta.url)));

let browser;
beforeAll(async () => void (browser = await startChromium()));
afterAll(() => browser?.close());

/** Opens the report of a results.json on a phone with no network, and checks that it fits. */
async function open(json, colorScheme = 'light') {
  const out = mkdtempSync(join(tmpdir(), 'pgas-report-'));
  writeFileSync(join(out, 'results.json'), json);
  const { report } = await pgasJson('report', out);
  const viewport = { width: 360, height: 740 };
  const page = await browser.newPage({ viewport, offline: true, colorScheme });
  const errors = [];
  page
    .on('pageerror', (error) => errors.push(error))
    .on('requestfailed', (request) => errors.push(request.url()));
  onTestFinished(async () => {
    await page.close();
    rmSync(out, { recursive: true });
    expect(errors).toEqual([]);
  });
  await page.goto(pathToFileURL(report).href);
  expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(360);
  return page;
}

async function save(page, figure, format = 'SVG') {
  const started = page.waitForEvent('download');
  await figure.getByText(`Save ${format}`).click();
  const download = await started;
  return { name: download.suggestedFilename(), bytes: readFileSync(await download.path()) };
}

const chartOf = (page, measure) => page.locator(`figure[data-measure="${measure}"]`);

/** Five rounds in which each contender is faster than the one before. */
function race(labels, perPe) {
  const runs = [1, 2, 3, 4, 5].flatMap((round) =>
    labels.map((label, i) => runOf(label, round, (2 + round / 100) * 0.98 ** i, perPe)),
  );
  return JSON.stringify(comparisonOf(runs));
}

test('a winner on threads is followed by the run times, whole, and labels stay text', async () => {
  const label = '<img src=x>SWS_with_a_long_name_that_has_no_spaces';
  const page = await open(race(['SDC', label], [300, 100]));
  expect((await page.locator('h2').allTextContents()).slice(0, 2)).toEqual([
    `${label} won, in 2.0% less time than SDC on 2 PEs`,
    'Run time',
  ]);
  expect(await page.textContent('.card.faster b')).toBe('-2.0%');
  const times = page.locator('.times .scroll');
  expect(await times.innerText()).toMatch(/SDC\s+2\s+2030.0 ± 19.6\s+baseline/);
  expect(await times.evaluate((box) => box.scrollWidth - box.clientWidth)).toBe(0);

  const names = [];
  for (const measure of ['Run time (ms)', 'Tasks per second', 'Share of the tasks (%)']) {
    const { name, bytes } = await save(page, chartOf(page, measure));
    expect(String(bytes)).toContain(`font: 400 15px system-ui, sans-serif">${measure}</text>`);
    names.push(name);
  }
  expect(names).toEqual([
    'uts-t1-run-time-ms.svg',
    'uts-t1-tasks-per-second.svg',
    'uts-t1-on-2-pes-share-of-the-tasks.svg',
  ]);
});

test('twenty contenders each have a name and a colour of their own', async () => {
  const labels = Array.from({ length: 20 }, (_, i) => `A balancer with a chunk of ${i + 1} tasks`);
  const page = await open(race(labels, [300, 100]));
  const bars = String((await save(page, chartOf(page, 'Run time (ms)'))).bytes);
  for (const label of labels) expect(bars).toContain(`>${label}, 2 PEs</text>`);
  expect(new Set(bars.match(/(?<=Z" fill=")[^"]+/g)).size).toBe(20);

  const lines = String((await save(page, chartOf(page, 'Share of the tasks (%)'))).bytes);
  const height = Number(/height="([\d.]+)"/.exec(lines)[1]);
  for (const label of labels) {
    const [, y] = new RegExp(` y="([\\d.]+)"[^>]*>${label}<`).exec(lines);
    expect(Number(y)).toBeLessThan(height - 50);
  }
});

test('a chart follows the theme, but is saved the same in both', async () => {
  const page = await open(example('results'), 'dark');
  expect(await page.evaluate('getComputedStyle(document.body).color')).toBe('rgb(232, 234, 237)');
  const figure = chartOf(page, 'Run time (ms)');
  const fromDark = String((await save(page, figure)).bytes);
  const pixels = () => figure.locator('canvas').evaluate((canvas) => canvas.toDataURL());
  const dark = await pixels();
  await page.emulateMedia({ colorScheme: 'light' });
  await expect.poll(pixels, { timeout: 30_000 }).not.toBe(dark);
  expect(String((await save(page, figure)).bytes)).toBe(fromDark);
});

test("a study's report saves its charts", async () => {
  const page = await open(example('study'), 'dark');
  const saved = async (title, format) =>
    (await save(page, page.locator('figure', { hasText: title }), format)).bytes;
  const ink = await page
    .locator('svg text')
    .first()
    .evaluate((text) => globalThis.getComputedStyle(text).fill);
  expect(ink).toBe('rgb(232, 234, 237)');
  const curve = 'SWS against SDC on 16 PEs (simulated)';
  const svg = String(await saved(curve, 'SVG'));
  for (const text of [curve, 'One-way latency', '300 ns']) expect(svg).toContain(`>${text}</text>`);
  // The curve's three points, in its workload's colour.
  expect(svg).toMatch(/d="M[^"ML]+(L[^"ML]+){2}" fill="none" stroke="#332288" stroke-width="2"/);
  expect(String(await saved('SDC: the thief', 'SVG'))).toContain('swap: take the lock');
  expect((await saved(curve, 'PNG')).toString('latin1', 1, 4)).toBe('PNG');
});
