// Ways to pick schedules. Each search returns `{ schedules, failure }`. A failure has the `error`
// and the `schedule`, as the text that `replay` takes.

import { NETWORK } from './machine.js';

/** Returns what the schedule throws: a violation, a fault of the library's, or a trap. */
function attempt(machine, choose) {
  try {
    machine.run(choose);
    return undefined;
  } catch (error) {
    return error;
  }
}

/**
 * Every schedule with at most `bound` preemptions, depth first (Musuvathi and Qadeer's bounding).
 * Choices are free where the running PE has to wait or has finished.
 */
export function exhaust(machine, bound) {
  const path = [];
  for (let schedules = 1; ; schedules++) {
    let depth = 0;
    let spent = 0;
    const error = attempt(machine, ({ length }, preempts) => {
      if (depth === path.length)
        path.push({ length, taken: 0, fixed: preempts && spent === bound });
      const choice = path[depth++];
      if (choice.length !== length) throw new Error('the same choices led to a different state');
      if (preempts && choice.taken > 0) spent++;
      return choice.taken;
    });
    if (error) {
      const turns = path.flatMap(({ taken }, at) => (taken > 0 ? [`${at}:${taken}`] : []));
      return { schedules, failure: { error, schedule: `path=${turns.join(',')}` } };
    }
    const isSpent = ({ fixed, taken, length }) => fixed || taken === length - 1;
    while (path.length > 0 && isSpent(path.at(-1))) path.pop();
    if (path.length === 0) return { schedules };
    path.at(-1).taken++;
  }
}

/** `count` random schedules, with seeds from `first` up. */
export function sample(machine, count, first = 1) {
  for (let i = 0; i < count; i++) {
    const error = attempt(machine, randomChooser(first + i));
    if (error) return { schedules: i + 1, failure: { error, schedule: `seed=${first + i}` } };
  }
  return { schedules: count };
}

/** `seed=N`, or `path=` and the choices that were not the first option, as `place:option`. */
export const SCHEDULE = /^(seed=\d+|path=(\d+:\d+(,\d+:\d+)*)?)$/;

export function replay(machine, schedule) {
  const [kind, text] = schedule.split('=');
  if (kind === 'seed') return sample(machine, 1, Number(text));
  const turns = new Map(text.split(',').map((turn) => turn.split(':').map(Number)));
  let depth = 0;
  const error = attempt(machine, ({ length }) => {
    const taken = turns.get(depth++) ?? 0;
    if (taken >= length) throw new Error('this schedule is of another case, or of other code');
    return taken;
  });
  return { schedules: 1, failure: error && { error, schedule } };
}

/**
 * Even odds would almost never stall a PE for long, and most races need that. So each schedule
 * draws its own rate of preemption, and a speed for each PE and for the network.
 */
function randomChooser(seed) {
  const random = generator(seed);
  const rate = 2 ** (-5 * random());
  const speeds = [];
  const speedOf = (option) => (speeds[Math.min(option, NETWORK)] ??= 2 ** (-6 * random()));
  return (options, preempts) => {
    if (preempts && random() >= rate) return 0;
    let left = random() * options.reduce((sum, option) => sum + speedOf(option), 0);
    let index = 0;
    while (index < options.length - 1 && (left -= speedOf(options[index])) >= 0) index++;
    return index;
  };
}

/** A Weyl sequence through MurmurHash3's finaliser, so that neighbouring seeds are unrelated. */
function generator(seed) {
  const mix = (x) => {
    x = Math.imul(x ^ (x >>> 16), 0x85ebca6b);
    x = Math.imul(x ^ (x >>> 13), 0xc2b2ae35);
    return x ^ (x >>> 16);
  };
  let state = mix(seed);
  return () => (mix((state = (state + 0x9e3779b9) | 0)) >>> 0) / 2 ** 32;
}
