// Every balancer on a geometric tree, a binomial tree and BPC: the figures of docs/balancers.md.
//
//     node bench/balancers.js --on threads|sim|scaling [--pes N] [--only REGEX] [--rounds N]

import { estimateRatio, runWorkload, workloadOf } from '../dist/internal.js';
import { interleave, median, readFlags } from './support.js';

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

const { on = 'threads', pes, only = '', rounds } = readFlags({}, ['on', 'pes', 'only']);

/** Each workload, with the choices that --only matches, written as "lifeline, T1". */
function* cases(names, specs) {
  for (const spec of specs) yield [spec, names.filter((name) => `${name}, ${spec}`.match(only))];
}

async function run(spec, name, settings) {
  const result = await runWorkload(workloadOf(spec), { ...settings, pool: CHOICES[name] });
  if (result.errors.length) throw new Error(`${name}, ${spec}: ${result.errors.join('; ')}`);
  return result;
}

const print = (name, ...cells) =>
  console.log(`  ${name.padEnd(14)}${cells.map((cell) => String(cell).padStart(14)).join('')}`);

async function onThreads() {
  const specs = ['T1', 'T3', 'bpc:depth=32,consumers=64,consumer-time=20us,producer-time=2us'];
  for (const [spec, names] of cases(Object.keys(CHOICES), specs)) {
    if (names.length === 0) continue;
    const time = (name) => async () => (await run(spec, name, { pes: Number(pes ?? 2) })).seconds;
    const contenders = Object.fromEntries(['stealing', ...names].map((name) => [name, time(name)]));
    await interleave(1, contenders); // V8 optimises the code meanwhile.
    const samples = await interleave(rounds, contenders);
    console.log(`${spec}: median ms, time over stealing's, and its 95% interval`);
    for (const [name, times] of Object.entries(samples)) {
      const { mean, interval = [] } = estimateRatio(times.map((t, i) => t / samples.stealing[i]));
      print(name, ...[1e3 * median(times), mean, ...interval].map((value) => value.toFixed(2)));
    }
  }
}

async function simulate(names, specs, counts) {
  for (const [spec, chosen] of cases(names, specs)) {
    if (chosen.length > 0) console.log(`${spec}, simulated: PEs, ms, steals, failed, aborted`);
    for (const name of chosen) {
      for (const count of pes ? [Number(pes)] : counts) {
        const settings = { transport: 'sim', network: 'edr', pes: count };
        const { seconds, perPe } = await run(spec, name, settings);
        const totals = ['steals', 'failedSteals', 'abortedSteals'].map((key) =>
          perPe.reduce((sum, pe) => sum + pe[key], 0),
        );
        print(name, count, (1e3 * seconds).toFixed(3), ...totals);
      }
    }
  }
}

const WIDE_BPC = 'bpc:depth=4,consumers=2048,consumer-time=50us,producer-time=5us';
const PARTS = {
  threads: onThreads,
  sim: () => simulate(Object.keys(CHOICES), ['T1', 'T3', WIDE_BPC], [1024]),
  scaling: () => simulate(['sdc', 'steal-one', 'sharing'], ['T1'], [4, 8, 16, 32, 64, 128, 256]),
};
if (!Object.hasOwn(PARTS, on)) throw new Error(`--on must be one of ${Object.keys(PARTS)}`);
await PARTS[on]();
