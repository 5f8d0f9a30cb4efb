import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { expect, onTestFinished, test } from 'vitest';
import { pgasJson } from '../support/run.js';
import { startChromium } from './chromium.js';

const STUDY = fileURLToPath(new URL('../cli/study-format-1.json', import.meta.url));

test("a study's report fits a phone, needs no network, and saves its charts", async () => {
  const out = mkdtempSync(join(tmpdir(), 'pgas-report-'));
  onTestFinished(() => rmSync(out, { recursive: true }));
  const { report } = await pgasJson('report', STUDY, '--out', out);
  const browser = await startChromium();
  onTestFinished(() => browser.close());
  const page = await browser.newPage({ viewport: { width: 360, height: 740 }, offline: true });
  const errors = [];
  page
    .on('pageerror', (error) => errors.push(error))
    .on('requestfailed', (request) => errors.push(request.url()));
  await page.goto(pathToFileURL(report).href);
  expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(360);

  async function saved(title, format) {
    const download = page.waitForEvent('download');
    await page.locator('figure', { hasText: title }).getByText(`Save ${format}`).click();
    return readFileSync(await (await download).path());
  }
  const curve = 'SWS against SDC on 16 PEs (simulated)';
  const svg = String(await saved(curve, 'SVG'));
  for (const text of [curve, 'One-way latency', '300 ns']) expect(svg).toContain(`>${text}</text>`);
  // The curve's three points, in its workload's colour.
  expect(svg).toMatch(/d="M[^"ML]+(L[^"ML]+){2}" fill="none" stroke="#332288" stroke-width="2"/);
  expect(String(await saved('SDC: the thief', 'SVG'))).toContain('swap: take the lock');
  expect((await saved(curve, 'PNG')).toString('latin1', 1, 4)).toBe('PNG');
  expect(errors).toEqual([]);
});
