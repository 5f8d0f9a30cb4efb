// The sort, scan, filter and fold on 2 PEs, against serial JavaScript and rayon.
//
//     node bench/algorithms.js [--rayon PATH] [--rounds 5] [--only REGEX]
//
// `PATH sort f64|i32|pairs N` must print the ms that two threads take to sort N random elements: with
// `par_sort_unstable`, or with the stable `par_sort_by` for pairs of a double and a 32-bit index.

import { launch } from 'wasm-pgas';
import { comparer, output, readFlags } from './support.js';

const flags = readFlags({ rayon: 'a Rust program with rayon' }, ['only']);
const compare = comparer(flags);

/** Times `work` in the way that its `serial` or `parallel` form does it. */
const time = (form, work, parameters) => async () => {
  const program = new URL('programs/algorithms.js', import.meta.url);
  const args = { form, work, ...parameters };
  return (await launch(program, { pes: form === 'serial' ? 1 : 2, args }))[0];
};

const length = 1e7;
for (const [kind, what] of [
  ['f64', 'doubles'],
  ['i32', '32-bit integers'],
  ['pairs', 'doubles with values'],
]) {
  await compare(`Sorting ten million ${what}`, 'ms', {
    parallelSort: time('parallel', 'sort', { length, kind }),
    rayon: flags.rayon && (() => Number(output(flags.rayon, ['sort', kind, length]))),
    "the array's own sort": kind !== 'pairs' && time('serial', 'sort', { length, kind }),
  });
}

const shapes = ['random', 'sorted', 'reversed', 'equal', 'few', 'skewed'];
await compare(
  'Sorting ten million doubles of each shape',
  'ms',
  Object.fromEntries(shapes.map((shape) => [shape, time('parallel', 'sort', { length, shape })])),
);

for (const work of ['scan', 'filter', 'histogram']) {
  await compare(`A ${work} of 20 million elements`, 'ms', {
    'plain loop': time('serial', work, { length: 2e7 }),
    parallel: time('parallel', work, { length: 2e7 }),
  });
}

for (const work of ['sort', 'scan', 'filter', 'histogram']) {
  const inMicroseconds = (form) => async () => 1000 * (await time(form, work, { length: 1000 })());
  await compare(`A ${work} of 1,000 elements`, 'µs', {
    parallel: inMicroseconds('parallel'),
    serial: inMicroseconds('serial'),
  });
}
