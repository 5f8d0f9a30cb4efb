import { spawnSync } from 'node:child_process';
import { beforeAll, describe, expect, test } from 'vitest';
import { LONG } from '../support/size.js';
import { buildScenarios, patch } from './build.js';
import { CASES } from './cases.js';
import { describeFailure, explore } from './explore.js';
import { Machine } from './machine.js';
import { Monitor, Violation } from './monitor.js';
import { MUTATIONS } from './mutations.js';
import { exhaust, replay, sample } from './search.js';

let module;
beforeAll(() => {
  module = buildScenarios();
});

const script = (flags) =>
  spawnSync(process.execPath, ['scripts/explore.js', ...flags.split(' ')], { encoding: 'utf8' });

test.each(Object.keys(CASES))('%s has no race', (name) => {
  const { failure } = explore(module, name, { brief: !LONG });
  expect(failure && describeFailure(name, undefined, failure)).toBeUndefined();
});

test.each(Object.keys(MUTATIONS))('mutation %s is caught, and the schedule replays', (mutation) => {
  const { caughtIn, by } = MUTATIONS[mutation];
  const { failure } = explore(module, caughtIn, { mutation });
  expect(failure?.error).toBeInstanceOf(Violation);
  expect(failure.error.message).toMatch(by);

  const again = replay(new Machine(module, CASES[caughtIn], mutation), failure.schedule);
  expect(again.failure).toEqual(failure);
});

describe('the explorer', () => {
  test('finds that the spinlock is not first come, first served', () => {
    const machine = new Machine(module, { ...CASES['lock-spin'], fair: true });
    expect(exhaust(machine, 1).failure.error.message).toMatch(/overtook/);
  });

  test('notices a lost task, and a pinned task that has moved', () => {
    const monitor = new Monitor({});
    const task = monitor.spawned(0, 2);
    expect(() => monitor.finish()).toThrow('task 1 never ran');
    expect(() => monitor.began(1, task)).toThrow('pinned to PE 2, but ran on PE 1');
  });

  test('runs a schedule the same way, whatever ran before it', () => {
    const traceAfter = (others) => {
      const machine = new Machine(module, CASES['pool-sws-mail']);
      sample(machine, others, 100);
      const steps = [];
      machine.log = (step) => steps.push(step);
      replay(machine, 'seed=7');
      return steps;
    };
    expect(traceAfter(0).length).toBeGreaterThan(100);
    expect(traceAfter(50)).toEqual(traceAfter(0));
  });

  // Two threads of four steps have C(8, 4) = 70 orders. With k preemptions there are k + 2 runs.
  test.each([
    [0, 2],
    [1, 8],
    [2, 26],
    [6, 70],
  ])('visits each order with at most %i preemptions once', (bound, expected) => {
    const orders = new Set();
    const run = (choose) => {
      const left = [4, 4];
      let order = '';
      for (let thread = 0; left[0] > 0 && left[1] > 0; left[thread]--, order += thread) {
        thread ^= choose([thread, thread ^ 1], order !== '');
      }
      orders.add(order);
    };
    expect(exhaust({ run }, bound)).toEqual({ schedules: expected });
    expect(orders.size).toBe(expected);
  });

  test('refuses a patch whose text is missing or ambiguous', () => {
    const sources = { 'assembly/a.ts': 'fence(); fence();' };
    expect(() => patch(sources, 'a.ts', 'quiet();', '')).toThrow('"quiet();" 0 times');
    expect(() => patch(sources, 'a.ts', 'fence();', '')).toThrow('"fence();" 2 times');
  });

  test('prints a command that replays a failure', () => {
    const search = script('--quick --mutation sdc-unlock-fence');
    expect(search.status).toBe(1);
    const [, message, flags] = /: (.*)\nReplay it with: npm run explore -- (.*)/.exec(
      search.stderr,
    );
    const again = script(flags);
    expect([again.status, again.stderr]).toEqual([1, `${message}\n`]);
    expect(again.stdout).toMatch(/PE \d: put 8 bytes/);
    expect(script('--case sws --replay 7').status).toBe(2);
  });
});
