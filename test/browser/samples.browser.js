// The manual's samples for browsers, as they are written.

import { copyFileSync, writeFileSync } from 'node:fs';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { Project } from '../support/install.js';
import { blocksOf, samplesOf } from '../support/manual.js';
import { startChromium } from './chromium.js';
import { serveFolder, SITES } from './sites.js';

const GUIDE = 'docs/guide/servers-and-pages.md';
const SAMPLES = [GUIDE, 'docs/reference/browsers.md'].flatMap(samplesOf);
const project = new Project();
let browser;

beforeAll(async () => {
  browser = await startChromium();
  await project.installTarball();
  for (const { file, text } of SAMPLES) writeFileSync(project.at(file), text);
  copyFileSync(new URL('./app/index.html', import.meta.url), project.at('index.html'));
});

afterAll(async () => {
  await browser?.close();
  project.remove();
});

/** The page at `path` must log what the sample `file` says that it does. */
async function expectPromised(file, site, path = '') {
  onTestFinished(site.close);
  const page = await browser.newPage();
  onTestFinished(() => page.close());
  const logged = new Promise((resolve, reject) => {
    page.on('console', (message) => message.type() === 'log' && resolve(message.text()));
    page.on('pageerror', reject);
  });
  const [line] = await Promise.all([logged, page.goto(site.url + path)]);
  const { text } = SAMPLES.find((sample) => sample.file === file);
  expect(line).toBe(/console\.log.* \/\/ (.*)/.exec(text)[1]);
}

test.each(Object.keys(SITES))('the samples run under %s', async (name) =>
  expectPromised('page.js', await SITES[name](project)),
);

test('the sample without a bundler runs, with the headers that the page gives', async () => {
  const lines = blocksOf(GUIDE, 'http')[0].trim().split('\n');
  const headers = Object.fromEntries(lines.map((line) => line.split(': ')));
  const library = project.at('node_modules/wasm-pgas/dist/browser/index.js');
  copyFileSync(library, project.at('wasm-pgas.js'));
  writeFileSync(project.at('plain.html'), '<script type="module" src="./plain.js"></script>');
  await expectPromised('plain.js', await serveFolder(project.folder, headers), 'plain.html');
});
