// The simulator's own speed: steal attempts simulated in a second of real time, start-up included.
// One long task keeps all other PEs searching, so nearly every operation is an empty probe.
// Usage: node bench/simulator.js [--rounds N] [--pes 128,1024] [--other PATH]

import { fileURLToPath } from 'node:url';
import { interleave, output, printMedians, printRatio, readFlags } from './support.js';

const ATTEMPTS = 1.5e6;
const ROUND_TRIP_US = 2;

function rate(cli, pes) {
  const task = `${Math.ceil((ATTEMPTS / pes) * ROUND_TRIP_US)}us`;
  const network = ['--transport', 'sim', '--network', 'edr', '--latency', '1us'];
  const args = [cli, 'bpc', '--depth', 0, '--producer-time', task, '-n', pes, ...network, '--json'];
  const start = performance.now();
  const { perPe } = JSON.parse(output(process.execPath, args, { maxBuffer: 2 ** 26 }));
  const seconds = (performance.now() - start) / 1000;
  const attempts = perPe.reduce((sum, pe) => sum + pe.failedSteals + pe.abortedSteals, 0);
  return attempts / seconds / 1000;
}

const flags = readFlags({ other: "another version's dist/cli.js" }, ['pes']);
const ours = fileURLToPath(new URL('../dist/cli.js', import.meta.url));
for (const pes of (flags.pes ?? '128,1024').split(',').map(Number)) {
  console.log(`${pes} PEs`);
  const samples = await interleave(flags.rounds, {
    this: () => rate(ours, pes),
    other: flags.other && (() => rate(flags.other, pes)),
  });
  printMedians(samples, 'thousand attempts a second');
  printRatio(samples, 'this', 'other');
}
