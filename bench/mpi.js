// The mpi transport on Open MPI, over shared memory and over loopback TCP: remote operations beside
// the same loops in C, batched updates, two graph examples, tiles, progress on a busy PE, the CPU
// time of a quiet job, UTS beside threads, and how well the simulator predicts this transport.
// Usage: node bench/mpi.js [--rounds N] [--only REGEX], which picks from lines like "TCP: latency".

import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import {
  interleave,
  median,
  output,
  printMedians,
  printRatio,
  printTiles,
  readFlags,
} from './support.js';

const PATHS = {
  'Shared memory': { calls: 50_000, mca: { btl: 'self,vader' } },
  TCP: { calls: 2000, mca: { btl: 'self,tcp', osc: 'pt2pt', btl_tcp_if_include: 'lo' } },
};

const here = (path) => fileURLToPath(new URL(path, import.meta.url));
const REMOTE = [process.execPath, here('programs/remote.js')];
const PGAS = [process.execPath, here('../dist/cli.js')];
const UTS = [...PGAS, 'uts', 'T1L', '--json'];

const json = ([command, ...args]) => {
  const text = output(command, args, { timeout: 120_000 });
  // An example prints a line of its own first.
  return JSON.parse(text.replace(/^Of .*/, ''));
};

function mpirun({ mca }, ...command) {
  const settings = Object.entries({ ...mca, oob_tcp_if_include: 'lo' });
  return json([
    'mpirun',
    ...(process.getuid() === 0 ? ['--allow-run-as-root'] : []),
    ...settings.flatMap((setting) => ['--mca', ...setting]),
    ...['--bind-to', 'none', '--host', 'localhost:2', '-n', 2],
    ...command,
  ]);
}

function compile(name) {
  const binary = join(folder, name);
  output('mpicc', ['-O3', '-march=native', here(`${name}.c`), '-o', binary]);
  return binary;
}

async function latency(path, rounds) {
  const binary = compile('mpi');
  const runs = await interleave(rounds, {
    C: () => mpirun(path, binary, path.calls),
    TypeScript: () => mpirun(path, ...REMOTE, 'latency', path.calls),
  });
  for (const call of Object.keys(runs.C[0])) {
    const microseconds = (name) => runs[name].map((times) => times[call] / 1000);
    const samples = { C: microseconds('C'), TypeScript: microseconds('TypeScript') };
    console.log(call);
    printMedians(samples, 'µs');
    printRatio(samples, 'TypeScript', 'C');
  }
}

function adds(path, rounds) {
  const runs = Array.from({ length: rounds }, () => mpirun(path, ...REMOTE, 'adds', 1_000_000));
  const samples = {
    'round trip': runs.map((run) => run['round trip']),
    add: runs.map(({ add }) => add),
  };
  printMedians(samples, 'ns');
  printRatio(samples, 'round trip', 'add');
}

async function randomAccess(path, rounds) {
  const binary = compile('random-access');
  const samples = await interleave(rounds, {
    C: () => mpirun(path, binary, 100_000),
    TypeScript: () => mpirun(path, ...REMOTE, 'randomAccess', 2_000_000),
  });
  printMedians(samples, 'ns for each update of a process');
  printRatio(samples, 'C', 'TypeScript');
}

/** On 2^17 vertices, and so a million edges. */
async function graphs(path, rounds) {
  const run = (name) => () => {
    const flags = ['--transport', 'mpi', '-n', 1, '--json'];
    return mpirun(path, ...PGAS, 'run', ...flags, here(`../examples/${name}.ts`), '--', 17)
      .results[0];
  };
  const contenders = {
    'PageRank, an iteration': run('pagerank'),
    'Breadth-first search': run('breadth-first'),
  };
  printMedians(await interleave(rounds, contenders), 's');
}

function tiles(path, rounds) {
  printTiles(Array.from({ length: rounds }, () => mpirun(path, ...REMOTE, 'tiles', 1000)));
}

function progress(path, rounds) {
  const runs = Array.from({ length: rounds }, () => mpirun(path, ...REMOTE, 'progress'));
  const times = runs.flatMap(({ busy }) => busy);
  console.log(`${times.length} fetch-adds on a PE that computes`);
  printMedians({ median: [median(times)], longest: [Math.max(...times)] }, 'ms');
  console.log('CPU time of a process whose PE waits');
  for (const wait of Object.keys(runs[0].quiet)) {
    printMedians({ [wait]: runs.map(({ quiet }) => 100 * quiet[wait]) }, '% of a core');
  }
}

async function uts(path, rounds) {
  const onMpi = (pes) => () => mpirun(path, ...UTS, '--transport', 'mpi', '-n', pes).seconds;
  const samples = await interleave(rounds, {
    '2 threads': () => json([...UTS, '-n', 2]).seconds,
    '2 processes × 1 PE': onMpi(1),
    '2 processes × 2 PEs': onMpi(2),
  });
  printMedians(samples, 's');
  for (const name of Object.keys(samples).slice(1)) printRatio(samples, name, '2 threads');
}

const STEAL = ['bench', 'steal', '--volumes', '1,256', '--samples', 300, '--json'];
/** The thief takes one short task at a time, so it spends most of the run in steals. */
const STEAL_BOUND = [
  ...['bpc', '--depth', 1, '--consumers', 10_000, '--consumer-time', '20us'],
  ...['--queue', 'sdc', '--amount', 'chunk', '--chunk', 1, '--json'],
];

/** Fits a simulated network to round trips alone, and has it predict steals and a run. */
async function model(path, rounds) {
  const real = (command) => mpirun(path, ...PGAS, ...command, '--transport', 'mpi', '-n', 1);
  const measure = (run) => {
    const steals = run(STEAL).rows.filter(({ taskBytes }) => taskBytes === 24);
    const { seconds, perPe } = run(STEAL_BOUND);
    const total = (key) => perPe[0][key] + perPe[1][key];
    return {
      ...Object.fromEntries(
        steals.map((row) => [`${row.queue}, a steal of ${row.tasks} (µs)`, row.medianNs / 1e3]),
      ),
      'The run (ms)': seconds * 1e3,
      'A steal in the run (µs)': (total('stealSeconds') / total('steals')) * 1e6,
    };
  };
  const runs = await interleave(rounds, {
    trips: () => mpirun(path, ...REMOTE, 'latency', path.calls),
    real: () => measure(real),
  });
  const trip = (call) => median(runs.trips.map((times) => times[call]));
  const network = [
    ...['--latency', `${Math.round(trip('get 8 B') / 2)}ns`],
    ...['--atomic-time', `${Math.max(0, Math.round(trip('fetch-add') - trip('get 8 B')))}ns`],
    ...[
      '--bandwidth',
      `${(4088 / Math.max(1, trip('get 4 KiB') - trip('get 8 B'))).toFixed(3)}GB/s`,
    ],
    ...['--lateness', 0],
  ];
  console.log(network.join(' '));
  const predicted = measure((command) =>
    json([...PGAS, ...command, '--transport', 'sim', '-n', 2, ...network]),
  );
  for (const [name, value] of Object.entries(predicted)) {
    const samples = { real: runs.real.map((run) => run[name]) };
    samples.predicted = samples.real.map(() => value);
    console.log(name);
    printMedians(samples, '');
    printRatio(samples, 'predicted', 'real');
  }
}

if (spawnSync('ompi_info', ['--version']).error) {
  console.error('This benchmark needs Open MPI (on Debian: openmpi-bin and libopenmpi-dev).');
  process.exit(1);
}
const { rounds, only = '' } = readFlags({}, ['only']);
const folder = mkdtempSync(join(tmpdir(), 'pgas-mpi-'));
try {
  for (const [name, path] of Object.entries(PATHS)) {
    for (const part of [latency, adds, randomAccess, graphs, tiles, progress, uts, model]) {
      const title = `${name}: ${part.name}`;
      if (!new RegExp(only).test(title)) continue;
      console.log(`\n${title}`);
      await part(path, rounds);
    }
  }
} finally {
  rmSync(folder, { recursive: true });
}
