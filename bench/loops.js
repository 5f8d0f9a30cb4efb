// Short loops against rayon, a reduction against a plain loop, and how soon idle PEs get work.
//
//     node bench/loops.js [--rayon PATH] [--rounds 5] [--only REGEX]
//
// `PATH loop N` must print the µs that `par_iter_mut().for_each(|x| *x += 1.0)` takes over N doubles,
// from inside a pool of two threads. Like ours, it warms up for min(200,000, 1e9 / N) calls and times as many.

import { launch } from 'wasm-pgas';
import { comparer, output, readFlags } from './support.js';

const flags = readFlags({ rayon: 'a Rust program with rayon' }, ['only']);
const compare = comparer(flags);

const time = (contender, pes, parameters) => async () => {
  const args = { contender, ...parameters };
  const [figure] = await launch(new URL('programs/loops.js', import.meta.url), { pes, args });
  return figure;
};

for (const length of [1e3, 1e5]) {
  await compare(`${length} additions`, 'µs', {
    parallelFor: time('additions', 2, { length }),
    rayon: flags.rayon && (() => Number(output(flags.rayon, ['loop', length]))),
  });
}

await compare('Summing ten million doubles', 'ms', {
  plain: time('plainSum', 1),
  parallelReduce: time('sum', 2),
  'a static split': time('splitSum', 2),
});

await compare('Until each of 32 sleeping PEs has begun a task', 'ms', {
  TaskPool: time('wake', 32),
});
await compare('Four tasks of 300 ms on 4 PEs', 'ms', { TaskPool: time('longTasks', 4) });
await compare('A stretch of 16 indices of 200 ms on 2 PEs', 'ms', {
  parallelFor: time('slowStretch', 2),
});
