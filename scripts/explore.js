// The race explorer's long run, and its replays. See docs/internals/races.md.

import { Command, InvalidArgumentError, Option } from 'commander';
import { buildScenarios } from '../test/explore/build.js';
import { CASES } from '../test/explore/cases.js';
import { describeFailure, explore } from '../test/explore/explore.js';
import { Machine } from '../test/explore/machine.js';
import { MUTATIONS } from '../test/explore/mutations.js';
import { replay, SCHEDULE } from '../test/explore/search.js';

const matching = (pattern, wanted) => (text) => {
  if (!pattern.test(text)) throw new InvalidArgumentError(`Expected ${wanted}.`);
  return text;
};

const command = new Command('npm run explore --')
  .description('Searches every case for races, then checks that every mutation is caught.')
  .addOption(new Option('--case <name>', 'only this case').choices(Object.keys(CASES)))
  .addOption(new Option('--mutation <name>', 'with this fault').choices(Object.keys(MUTATIONS)))
  .option(
    '--seed <n>',
    'of the first random schedule',
    matching(/^\d{1,9}$/, 'a whole number'),
    '1',
  )
  .option('--quick', 'search only as far as the tests do')
  .option('--replay <schedule>', 'show each step', matching(SCHEDULE, 'seed=N or path=...'))
  .exitOverride(({ exitCode }) => process.exit(exitCode && 2))
  .parse();
const flags = command.opts();
const only = flags.case ?? MUTATIONS[flags.mutation]?.caughtIn;
if (flags.replay && !only) command.error('error: --replay needs --case');

const module = buildScenarios();
const settings = { long: !flags.quick, seed: Number(flags.seed) };
const cell = (value) => (value ?? '-').toLocaleString('en').padStart(12);
const row = (name, ...values) => console.log(name.padEnd(24) + values.map(cell).join(''));

function fail(message) {
  console.error(message);
  process.exitCode = 1;
}

function replayOne() {
  const machine = new Machine(module, CASES[only], flags.mutation);
  machine.log = console.log;
  const { failure } = replay(machine, flags.replay);
  if (failure) fail(failure.error.message);
  else console.log('No violation.');
}

function searchCases(names) {
  let total = 0;
  row('case', 'preemptions', 'exhaustive', 'random', 'seconds');
  for (const name of names) {
    const start = performance.now();
    const found = explore(module, name, { ...settings, mutation: flags.mutation });
    const seconds = ((performance.now() - start) / 1000).toFixed(1);
    row(name, found.bound, found.exhaustive, found.random, seconds);
    if (found.failure) fail(describeFailure(name, flags.mutation, found.failure));
    total += found.exhaustive + found.random;
  }
  const verdict = process.exitCode ? 'with violations' : 'no violation';
  console.log(`${total.toLocaleString('en')} schedules, ${verdict}.`);
}

/** By the quick search: a deeper one takes longer to come back to the early choices. */
function catchMutations() {
  for (const [mutation, { caughtIn }] of Object.entries(MUTATIONS)) {
    const { exhaustive, random, failure } = explore(module, caughtIn, { mutation });
    if (!failure) fail(`${mutation} was not caught in ${caughtIn}`);
    else console.log(`${mutation}: schedule ${exhaustive + random}: ${failure.error.message}`);
  }
}

if (flags.replay) {
  replayOne();
} else if (only) {
  searchCases([only]);
} else {
  searchCases(Object.keys(CASES));
  catchMutations();
}
