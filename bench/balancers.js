// Every balancer on a geometric tree, a binomial tree and BPC.
//
//     node bench/balancers.js --on threads|sim|scaling [--pes N] [--only REGEX] [--rounds N]

import assert from 'node:assert/strict';
import {
  estimateRatio,
  parseTree,
  runWorkload,
  secondsOf,
  utsWorkload,
  workloadOf,
} from '../dist/internal.js';
import { runUnderEach } from '../test/support/workloads.js';
import { median, readFlags } from './support.js';

const CHOICES = {
  stealing: {},
  sdc: { queue: 'sdc' },
  lifeline: { balancer: 'lifeline' },
  hybrid: { balancer: 'hybrid' },
  request: { balancer: 'request' },
  'success-only': { balancer: 'success-only' },
  sharing: { balancer: 'sharing' },
  'steal-one': { queue: 'sdc', amount: 'chunk', chunk: 1 },
  'near victims': { victim: 'hierarchical' },
  'near amounts': { queue: 'sdc', victim: 'hierarchical', amount: 'hierarchical' },
  'last victim': { victim: 'last' },
  locked: { queue: 'locked' },
  bounded: { queue: 'bounded' },
  ring: { termination: 'ring' },
  barrier: { termination: 'barrier' },
};

const WORKLOADS = {
  T1: workloadOf('T1'),
  'short T1': utsWorkload(parseTree('T1', { d: 9 })),
  'fine BPC': workloadOf('bpc:depth=32,consumers=64,consumer-time=20us,producer-time=2us'),
  // Simulating costs CPU for as long as PEs are idle, so these two are shallow.
  'short T3': utsWorkload(parseTree('T3', { q: 0.124 })),
  'wide BPC': workloadOf('bpc:depth=4,consumers=2048,consumer-time=50us,producer-time=5us'),
};

const { on = 'threads', pes, only = '', rounds } = readFlags({}, ['on', 'pes', 'only']);

/** The choices that --only matches on a workload, written as "lifeline, T1". */
const chosen = (names, workload) => names.filter((name) => `${name}, ${workload}`.match(only));

/** A tree that has no published counts must give what it gives on 1 PE. */
async function check(workload, runs) {
  const alone = runs[0].errors ? null : await runWorkload(workload, { pes: 1, pool: {} });
  for (const { answer, errors } of runs) assert.deepEqual(errors ?? answer, alone?.answer ?? []);
}

const print = (name, ...cells) =>
  console.log(`  ${name.padEnd(14)}${cells.map((cell) => String(cell).padStart(10)).join('')}`);

async function onThreads(workload) {
  const names = chosen(Object.keys(CHOICES), workload);
  if (names.length === 0) return;
  const samples = Object.fromEntries(['stealing', ...names].map((name) => [name, []]));
  const all = [];
  for (let round = 0; round < rounds; round++) {
    // Later runs of a launch tend to be faster, so each round starts elsewhere in the list.
    const listed = Object.keys(samples);
    const first = Math.floor((round * listed.length) / rounds);
    const order = [...listed.slice(first), ...listed.slice(0, first)];
    // The first run of a launch is not timed: V8 optimises the code meanwhile.
    const pools = [{}, ...order.map((name) => CHOICES[name])];
    const [, ...runs] = await runUnderEach(pools, WORKLOADS[workload], Number(pes ?? 2));
    order.forEach((name, i) => samples[name].push(secondsOf(runs[i].perPe)));
    all.push(...runs);
  }
  await check(WORKLOADS[workload], all);
  console.log(`${workload}: median ms, time over stealing's, and its 95% interval`);
  for (const [name, times] of Object.entries(samples)) {
    const { mean, interval = [] } = estimateRatio(times.map((t, i) => t / samples.stealing[i]));
    print(name, ...[1e3 * median(times), mean, ...interval].map((value) => value.toFixed(2)));
  }
}

async function simulate(workload, choices, counts) {
  const names = chosen(choices, workload);
  if (names.length > 0) console.log(`${workload}, simulated: PEs, ms, steals, failed, aborted`);
  for (const name of names) {
    for (const count of pes ? [Number(pes)] : counts) {
      const settings = { transport: 'sim', network: 'edr', pes: count };
      const run = await runWorkload(WORKLOADS[workload], { ...settings, pool: CHOICES[name] });
      await check(WORKLOADS[workload], [run]);
      const totals = ['steals', 'failedSteals', 'abortedSteals'].map((key) =>
        run.perPe.reduce((sum, pe) => sum + pe[key], 0),
      );
      print(name, count, (1e3 * run.seconds).toFixed(3), ...totals);
    }
  }
}

if (on === 'threads') {
  for (const workload of ['short T1', 'short T3', 'fine BPC']) await onThreads(workload);
} else if (on === 'sim') {
  for (const workload of ['T1', 'short T3', 'wide BPC'])
    await simulate(workload, Object.keys(CHOICES), [1024]);
} else if (on === 'scaling') {
  await simulate('T1', ['sdc', 'steal-one', 'sharing'], [4, 16, 32, 64, 128, 256]);
} else {
  throw new Error('--on must be threads, sim or scaling');
}
