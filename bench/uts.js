// UTS against the reference C program under Lace, and against the bare hash rate.
//
//     node bench/uts.js [--lace PATH] [--rounds 5] [--only REGEX]

import { launch } from 'wasm-pgas';
import { NAMED_TREES, parseTree, runWorkload, sha1Kernel, utsWorkload } from '../dist/internal.js';
import { interleave, output, printMedians, printRatio, readFlags } from './support.js';

const { lace, rounds, only = '' } = readFlags({ lace: "Lace's uts-lace" }, ['only']);
const kernel = sha1Kernel(256);
console.log(
  `Node ${process.versions.node}, with ${kernel.bits}-bit vectors. Every count and checksum is checked.`,
);

async function ours(name, pes, queue, settings = {}) {
  const { answer, errors, seconds } = await runWorkload(utsWorkload(parseTree(name)), {
    pes,
    pool: { queue },
    wideSimd: true,
    ...settings,
  });
  if (errors.length > 0) throw new Error(errors.join('; '));
  return answer.nodes / seconds / 1e6;
}

function theirs(name) {
  const { flags, known } = NAMED_TREES[name];
  const args = Object.entries(flags).flatMap(([flag, value]) => [`-${flag}`, value]);
  // It recurses, and T3L is deeper than the usual stack allows.
  const text = output('sh', [
    '-c',
    'ulimit -s 1000000; exec "$@"',
    'sh',
    lace,
    '-w',
    2,
    '-q',
    1e6,
    ...args,
  ]);
  if (!text.includes(`Tree size = ${known.nodes},`))
    throw new Error(`Lace counted wrongly:\n${text}`);
  return known.nodes / Number(/Wallclock time = ([\d.]+)/.exec(text)[1]) / 1e6;
}

async function bareHash(pes) {
  const rates = await launch(new URL('./programs/hash-rate.js', import.meta.url), {
    pes,
    args: kernel,
  });
  return rates.reduce((sum, rate) => sum + rate) / 1e6;
}

for (const name of ['T1L', 'T3L']) {
  const contenders = {
    'SWS, 2 PEs': () => ours(name, 2, 'sws'),
    'SDC, 2 PEs': () => ours(name, 2, 'sdc'),
    'SWS, 128 bits': kernel.bits === 256 && (() => ours(name, 2, 'sws', { wideSimd: false })),
    'SWS, traced': () => ours(name, 2, 'sws', { trace: true }),
    'SWS, 1 PE': () => ours(name, 1, 'sws'),
    'SWS, 64 PEs': () => ours(name, 64, 'sws'),
    'SDC, 64 PEs': () => ours(name, 64, 'sdc'),
    'bare hash, 2 PEs': () => bareHash(2),
    'bare hash, 1 PE': () => bareHash(1),
    'Lace, 2 workers': lace && (() => theirs(name)),
  };
  const wanted = Object.entries(contenders).filter(([label]) => label.match(only));
  const samples = await interleave(rounds, Object.fromEntries(wanted));
  console.log(`${name}: medians of ${rounds} interleaved rounds`);
  printMedians(samples, 'M nodes/s');
  // What the machine itself gains from its second core.
  printRatio(samples, 'bare hash, 2 PEs', 'bare hash, 1 PE');
  printRatio(samples, 'SWS, traced', 'SWS, 2 PEs');
  for (const queue of ['SWS', 'SDC']) {
    for (const other of [
      'Lace, 2 workers',
      'bare hash, 2 PEs',
      `${queue}, 128 bits`,
      `${queue}, 1 PE`,
      `${queue}, 64 PEs`,
    ]) {
      printRatio(samples, `${queue}, 2 PEs`, other);
    }
  }
}
