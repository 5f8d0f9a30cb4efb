// Small operations and collectives beside the same loops in C on Open MPI's OSHMEM, a large put
// beside memory.copy, and fair locks beside a bare futex.
// Usage: node bench/oshmem.js [--rounds N] [--only REGEX]

import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { launch } from 'wasm-pgas';
import { jainIndex } from '../dist/internal.js';
import { LOOPS } from './programs/scalars.js';
import { interleave, oshrun, output, printMedians, printRatio, readFlags } from './support.js';

const COUNTS = { calls: 2_000_000, barriers: 200_000, reductions: 100 };
/** Of dest and source, in bytes from the start of a cache line. */
const OFFSETS = [
  [0, 0],
  [1, 0],
  [0, 3],
  [4, 8],
  [7, 33],
];

const here = (path) => fileURLToPath(new URL(path, import.meta.url));
const onPe0 = async (program, args) => (await launch(here(program), { pes: 2, args }))[0];

function buildC(folder, names) {
  if (spawnSync('oshcc', ['--version']).error) {
    console.log("No oshcc (Open MPI's OpenSHMEM compiler): the comparison with C is left out.");
    return undefined;
  }
  const binary = join(folder, 'oshmem');
  output('oshcc', ['-O3', '-march=native', here('oshmem.c'), '-o', binary]);
  const args = [COUNTS.calls, COUNTS.barriers, COUNTS.reductions, ...names];
  return () => JSON.parse(/{.*}/.exec(oshrun(binary, args))[0]);
}

async function compareScalars(folder, rounds, names) {
  const runs = await interleave(rounds, {
    C: buildC(folder, names),
    TypeScript: () => onPe0('programs/scalars.js', { counts: COUNTS, names }),
  });
  for (const call of names) {
    const samples = Object.fromEntries(
      Object.entries(runs).map(([name, times]) => [name, times.map((time) => time[call])]),
    );
    console.log(call);
    printMedians(samples, 'ns');
    printRatio(samples, 'C', 'TypeScript');
  }
}

async function compareCopies(folder, rounds) {
  const kernel = join(folder, 'copy.wasm');
  output(process.execPath, [
    here('../dist/cli.js'),
    'build',
    here('programs/copy.as.ts'),
    '-o',
    kernel,
  ]);
  const results = await onPe0('programs/copy.js', { kernel, offsets: OFFSETS, rounds: 3 * rounds });
  results.forEach((samples, i) => {
    console.log(`1 MiB, dest at +${OFFSETS[i][0]}, source at +${OFFSETS[i][1]}`);
    printMedians(samples, 'GB/s');
    printRatio(samples, 'put', 'memory.copy');
  });
}

/** Far longer than the races of `pgas bench locks`, so that every PE gets its turns on a core. */
async function measureFairLocks(rounds) {
  const pes = 8;
  const milliseconds = 700;
  const fairness = { TicketLock: [], McsLock: [] };
  const contend = (kind) => async () => {
    const counts = await launch(here('programs/contend.js'), { pes, args: { kind, milliseconds } });
    fairness[kind].push(jainIndex(counts));
    return counts.reduce((sum, count) => sum + count) / milliseconds / 1e3;
  };
  const samples = await interleave(rounds, {
    TicketLock: contend('TicketLock'),
    McsLock: contend('McsLock'),
    'futex hand-off': async () =>
      (await launch(here('programs/futex.js'), { pes, args: { laps: 2000 } }))[0],
  });
  console.log(`fair locks on ${pes} PEs`);
  printMedians(samples, 'M/s');
  printMedians(fairness, "by Jain's index");
}

const { rounds, only = '' } = readFlags({}, ['only']);
const wanted = (name) => new RegExp(only).test(name);
const names = Object.keys(LOOPS).filter(wanted);
const folder = mkdtempSync(join(tmpdir(), 'pgas-oshmem-'));
try {
  if (names.length > 0) await compareScalars(folder, rounds, names);
  if (wanted('put 1 MiB')) await compareCopies(folder, rounds);
  if (wanted('fair locks')) await measureFairLocks(rounds);
} finally {
  rmSync(folder, { recursive: true });
}
