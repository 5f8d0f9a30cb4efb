// From `launch` to the first line of `main` on the later of 2 PEs, against the first line of the
// later of two empty workers. Each sample is the first launch of a new process.
//
//   node bench/launch.js [--rounds 5]

import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { Worker } from 'node:worker_threads';
import { launch } from 'wasm-pgas';
import { interleave, output, printMedians, printRatio, readFlags } from './support.js';

const program = (name) => new URL(`programs/${name}.js`, import.meta.url);
const emptyWorker = async () => (await once(new Worker(program('empty-worker')), 'message'))[0];

/** Each resolves to the times at which its threads reached their first lines. */
const STARTS = {
  'empty workers': () => Promise.all([emptyWorker(), emptyWorker()]),
  launch: () => launch(program('first-line'), { pes: 2 }),
  'launch, importing wasm-pgas': () => launch(program('first-line-importing'), { pes: 2 }),
};

const { rounds, only } = readFlags({}, ['only']);
if (only) {
  const start = process.hrtime.bigint();
  const times = await STARTS[only]();
  console.log(Math.max(...times.map((time) => Number(time - start))) / 1e6);
} else {
  const inNewProcess = (name) => () =>
    Number(output(process.execPath, [fileURLToPath(import.meta.url), '--only', name]));
  const [baseline, ...launches] = Object.keys(STARTS);
  const samples = await interleave(
    rounds,
    Object.fromEntries([baseline, ...launches].map((name) => [name, inNewProcess(name)])),
  );
  printMedians(samples, 'ms');
  for (const name of launches) printRatio(samples, name, baseline);
}
