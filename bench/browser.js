// UTS T1L on 2 PEs, in Chromium against Node. Both run the same Wasm, and every count is checked.
//
//     node bench/browser.js [--rounds 5]

import { runWorkload, workloadOf } from '../dist/internal.js';
import { startChromium } from '../test/browser/chromium.js';
import { buildDemo, serveDemo } from '../test/browser/demo.js';
import { interleave, printMedians, printRatio, readFlags } from './support.js';

const TREE = 'T1L';
const SETTINGS = { pes: 2, pool: { queue: 'sws' } };
const { rounds } = readFlags();

function rateOf({ answer, errors, seconds }) {
  if (errors.length > 0) throw new Error(errors.join('; '));
  return answer.nodes / seconds / 1e6;
}

await buildDemo();
const browser = await startChromium();
const site = await serveDemo();
try {
  const page = await browser.newPage();
  await page.goto(site.url);
  const inPage = async (args) => (await import('./run.js')).run(...args);
  const contenders = {
    Chromium: () => page.evaluate(inPage, [TREE, SETTINGS]).then(rateOf),
    Node: () => runWorkload(workloadOf(TREE), SETTINGS).then(rateOf),
  };
  // Not counted: in its first seconds Chromium is still loading itself, on the same cores.
  await interleave(1, contenders);
  const samples = await interleave(rounds, contenders);
  console.log(`Chromium ${browser.version()}, Node ${process.versions.node}`);
  console.log(`${TREE}, exact in every run: medians of ${rounds} interleaved rounds`);
  printMedians(samples, 'M nodes/s');
  printRatio(samples, 'Chromium', 'Node');
} finally {
  await browser.close();
  await site.close();
}
