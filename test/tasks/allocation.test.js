import { expect, test } from 'vitest';
import { onPes } from '../support/run.js';

/** Runs a chain of tasks of each class, and names those that grow the JavaScript heap. */
function allocatingClasses(shmem, { TaskPool }, { names }) {
  const { GCProfiler, getHeapStatistics } = process.getBuiltinModule('v8');
  const pool = new TaskPool(shmem);
  const seen = new Float64Array(1);
  const kept = [];
  let left = 0;
  // The values are not small integers, so V8 would have to box any that it passed as objects.
  const tasks = {};
  const classes = {
    i32: [['i32'], (x) => void ((seen[0] = x), --left > 0 && tasks.i32.spawn(left - 2 ** 31))],
    u32: [['u32'], (x) => void ((seen[0] = x), --left > 0 && tasks.u32.spawn(left + 2 ** 31))],
    f32: [['f32'], (x) => void ((seen[0] = x), --left > 0 && tasks.f32.spawn(left + 0.5))],
    f64: [['f64'], (x) => void ((seen[0] = x), --left > 0 && tasks.f64.spawn(left + 0.1))],
    mixed: [
      ['f64', 'i32', 'f32', 'u32'],
      (a, b, c, d) => {
        seen[0] = a + b + c + d;
        if (--left > 0) tasks.mixed.spawn(left + 0.1, -left, left + 0.5, left + 2 ** 31);
      },
    ],
    ping: [['f64'], (x) => void (--left > 0 && tasks.pong.spawn(x + 0.1))],
    pong: [['f32'], (x) => void (--left > 0 && tasks.ping.spawn(x + 0.1))],
    control: [
      ['i32'],
      (x) => void ((kept[x & 7] = { x }), --left > 0 && tasks.control.spawn(left)),
    ],
  };
  for (const name of names) tasks[name] = pool.define(...classes[name]);

  const TASKS = 200_000;
  function measure(name) {
    left = TASKS;
    tasks[name].spawn(...classes[name][0].map(() => 1));
    const profiler = new GCProfiler();
    profiler.start();
    const before = getHeapStatistics().used_heap_size;
    const ran = pool.process().tasks;
    const grown = getHeapStatistics().used_heap_size - before;
    if (ran !== TASKS) throw new Error(`${ran} tasks ran`);
    return profiler.stop().statistics.length > 0 ? Infinity : grown / TASKS;
  }
  // Code boxes its numbers until V8 has optimised it, which takes longer on a busy machine.
  function settled(name, tries) {
    const bytes = measure(name);
    return bytes < 0.1 || tries === 1 ? bytes : settled(name, tries - 1);
  }
  return names.filter((name) => settled(name, name === 'control' ? 3 : 50) >= 0.1);
}

test.each(['i32', 'u32', 'f32', 'f64', 'i32 u32 f32 f64 mixed ping pong'])(
  'scalar tasks allocate nothing in a pool of: %s',
  async (classes) => {
    const args = { names: [...classes.split(' '), 'control'] };
    expect(await onPes(1, allocatingClasses, { args })).toEqual([['control']]);
  },
);
