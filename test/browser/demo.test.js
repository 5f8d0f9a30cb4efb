// The demo page in headless Chromium, used as a lecturer would use it.

import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { startChromium } from './chromium.js';
import { buildDemo, serveDemo } from './demo.js';

let browser;

beforeAll(async () => {
  [browser] = await Promise.all([startChromium(), buildDemo()]);
});
afterAll(() => browser?.close());

async function open(headers) {
  const site = await serveDemo(headers);
  const page = await browser.newPage();
  const errors = [];
  page.on('pageerror', (error) => errors.push(error));
  onTestFinished(async () => {
    await page.close();
    await site.close();
    expect(errors).toEqual([]);
  });
  page.setDefaultTimeout(90_000);
  await page.goto(site.url);
  return page;
}

async function start(page, workload, pes, queue) {
  await page.selectOption('#workload', workload);
  await page.selectOption('#pes', String(pes));
  await page.selectOption('#queues', queue);
  await page.click('#run');
}

const field = (page, queue, name) => page.locator(`#${queue} [data-field=${name}]`);

test('shows work, queue depth and steals live, stops, and then verifies both queues', async () => {
  const page = await open();
  await start(page, 'T3XXL', 2, 'sdc,sws');
  // PE 1 starts with nothing, so all of this comes from stealing.
  for (const name of ['steals', 'queued', 'done']) {
    await field(page, 'sdc', name)
      .nth(1)
      .filter({ hasText: /^[1-9]/ })
      .waitFor();
  }
  await page.click('#stop');
  await page.waitForSelector('#run:enabled');
  expect(await page.locator('.verdict').allTextContents()).toEqual([
    'Stopped, so there is no answer',
    'Not run yet',
  ]);

  await start(page, 'T1', 3, 'sdc,sws');
  await page.waitForSelector('#run:enabled');
  for (const queue of ['sdc', 'sws']) {
    expect(await field(page, queue, 'verdict').textContent()).toBe(
      '✓ 4,130,071 nodes, as published',
    );
    expect(await field(page, queue, 'queued').allTextContents()).toEqual(['0', '0', '0']);
  }
  expect(await page.textContent('.outcome')).toMatch(/SWS took \d+\.\d\d × the time of SDC/);
});

test('a queue of millisecond tasks is seen to fill and drain, by what is left in it', async () => {
  const page = await open();
  for (const queue of ['sdc', 'sws']) {
    const readings = await page.evaluate(`(async () => {
      const readings = [];
      const { run } = await import('./run.js');
      const settings = { pes: 1, pool: { queue: '${queue}' }, watch: ([pe]) => readings.push(pe) };
      await run('bpc:depth=1,consumers=200,consumer-time=5ms', settings);
      return readings;
    })()`);
    // When a turn begins, each of the 202 tasks is either counted or queued.
    const midway = readings.filter(({ tasks, queued }) => tasks > 1 && tasks + queued === 202);
    expect(midway.some(({ queued }) => queued > 0)).toBe(true);
    expect(readings.some(({ done, tasks }) => done > tasks + 1)).toBe(true);
    expect(readings.at(-1)).toMatchObject({ done: 202, tasks: 202, queued: 0 });
  }
});

test('says what is missing when the page is not isolated', async () => {
  const page = await open({ 'Cross-Origin-Embedder-Policy': 'unsafe-none' });
  expect(await page.getByRole('alert').innerText()).toMatch(
    /not cross-origin isolated.*npm run demo.*Embedder-Policy: require-corp/s,
  );
  expect(await page.isDisabled('#run')).toBe(true);
});

const verdicts = (page) => page.locator('.verdict').allTextContents();
const VERIFIED = '✓ 4,130,071 nodes, as published';

test.each([
  ['Wasm fails', '**/*.wasm', (route) => route.abort(), /^✗ Could not download/],
  ['Wasm hangs', '**/*.wasm', undefined, /^Stopped/],
  ['worker fails', '**/worker-*.js', (route) => route.abort(), /^✗/],
  ['worker hangs', '**/worker-*.js', undefined, /^Stopped/],
])('runs again after the download of its %s', async (_, files, answer, verdict) => {
  const page = await open();
  const asked = new Promise((resolve) => page.route(files, (route) => resolve(answer?.(route))));
  await start(page, 'T1', 1, 'sws');
  await asked;
  if (!answer) await page.click('#stop');
  await page.waitForSelector('#run:enabled');
  expect(await verdicts(page)).toEqual([expect.stringMatching(verdict)]);

  await page.route(files, (route) => route.continue());
  await page.click('#run');
  await page.waitForSelector('#run:enabled');
  expect(await verdicts(page)).toEqual([VERIFIED]);
});

test('a second Enter undoes neither Run nor Stop, and Escape stops', async () => {
  const page = await open();
  await page.route('**/*.wasm', () => {});
  const press = async (...keys) => {
    for (const key of keys) await page.keyboard.press(key);
  };
  await press('Enter', 'Enter', 'Space');
  expect(await page.isEnabled('#stop')).toBe(true);
  await page.focus('#stop');
  await press('Enter');
  await page.waitForSelector('#run:enabled');
  await press('Enter');
  expect((await verdicts(page))[0]).toMatch(/^Stopped/);

  await page.click('#run');
  await press('Escape');
  await page.waitForSelector('#run:enabled');
});

test('says why the GPU cannot be chosen', async () => {
  const page = await open();
  await page.getByText('no WebGPU in this browser').waitFor();
  expect(await page.isDisabled('#gpu')).toBe(true);
  await page.selectOption('#workload', 'nqueens:15');
  expect(await page.innerText('form')).toContain('only UTS has a GPU kernel');
});

test('its result fits a window that shrinks, and its charts follow the theme', async () => {
  const page = await open();
  await page.setViewportSize({ width: 1920, height: 1080 });
  await start(page, 'T1', 4, 'sdc,sws');
  await page.waitForSelector('#run:enabled');
  for (const [width, height] of [
    [1920, 600],
    [1280, 720],
    [800, 500],
    [390, 844],
  ]) {
    await page.setViewportSize({ width, height });
    await page.evaluate('new Promise(requestAnimationFrame)');
    const [verdict, outcome] = await Promise.all(
      ['#sws .verdict', '.outcome'].map((selector) => page.locator(selector).boundingBox()),
    );
    expect(verdict.y + verdict.height, `${width} × ${height}`).toBeLessThanOrEqual(outcome.y);
    expect(outcome.y + outcome.height).toBeLessThanOrEqual(height);
    expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(width);
  }

  const chart = "document.querySelectorAll('canvas')[1].toDataURL()";
  const light = await page.evaluate(chart);
  await page.emulateMedia({ colorScheme: 'dark' });
  await page.waitForFunction(`${chart} !== '${light}'`);
  const paper = 'getComputedStyle(document.documentElement).backgroundColor';
  expect(await page.evaluate(paper)).toBe('rgb(21, 24, 29)');
});
