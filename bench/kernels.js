// Three of the Parallel Research Kernels on 2 PEs: the examples, beside the kernels' own SHMEM
// programs in C on Open MPI's OSHMEM. Both sides check their answers, and time all iterations but the first.
// Usage: node bench/kernels.js [--prk PATH] [--rounds N] [--only REGEX]

import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { interleave, oshrun, output, printMedians, printRatio, readFlags } from './support.js';

/** `args` are the count of iterations and the sizes, which both sides take in the same order. */
const KERNELS = {
  'Pipeline, 200 × 4,000': {
    args: [2000, 200, 4000],
    binary: 'Synch_p2p/p2p',
    examples: { TypeScript: 'pipeline.ts' },
  },
  'Transpose, order 2,048': {
    args: [50, 2048],
    binary: 'Transpose/transpose',
    examples: { TypeScript: 'transpose.ts' },
  },
  'Stencil, 2,000 × 2,000': {
    args: [200, 2000],
    binary: 'Stencil/stencil',
    examples: { TypeScript: 'stencil.ts', 'SIMD kernel': 'stencil-simd.ts' },
  },
};

const here = (path) => fileURLToPath(new URL(path, import.meta.url));

function timeC(binary, args) {
  const printed = oshrun(binary, args);
  const seconds = /Solution validates.*Avg time \(s\): ([\d.]+)/s.exec(printed)?.[1];
  if (!seconds) throw new Error(`${binary} did not validate:\n${printed}`);
  return seconds * 1000;
}

function timeExample(name, args) {
  const command = [here('../dist/cli.js'), 'run', '-n', 2, here(`../examples/${name}`)];
  const printed = output(process.execPath, [...command, '--', ...args], { timeout: 60_000 });
  return Number(/correct, ([\d.]+) ms/.exec(printed)[1]);
}

const peers = { prk: 'the SHMEM folder of ParRes/Kernels, with its programs built' };
const { rounds, prk, only = '' } = readFlags(peers, ['only']);
for (const [title, { args, binary, examples }] of Object.entries(KERNELS)) {
  if (!new RegExp(only, 'i').test(title)) continue;
  const contenders = { C: prk && (() => timeC(join(prk, binary), args)) };
  for (const [name, file] of Object.entries(examples)) {
    contenders[name] = () => timeExample(file, args);
  }
  const samples = await interleave(rounds, contenders);
  console.log(`${title}: an iteration, medians of ${rounds} interleaved rounds`);
  printMedians(samples, 'ms');
  for (const name of Object.keys(examples)) printRatio(samples, name, 'C');
}
