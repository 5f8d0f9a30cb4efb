// Task pools against Piscina, Lace, sequential code and a static split, on 2 PEs.
//
//     node bench/tasks.js [--lace PATH] [--rounds 5] [--only REGEX]

import assert from 'node:assert/strict';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Piscina } from 'piscina';
import { launch } from 'wasm-pgas';
import { fibonacci, laceFib } from './fibonacci.js';
import { comparer, output, readFlags } from './support.js';

const { lace, ...flags } = readFlags({ lace: "Lace's fib-lace" }, ['only']);
const compare = comparer(flags);
const here = (path) => fileURLToPath(new URL(path, import.meta.url));

/** Million tasks a second, if every call of `fib(n)` is a task. */
const taskRate = (n, ms) => (2 * fibonacci(n + 1) - 1) / ms / 1e3;

async function run(contender, parameters, pes = 2) {
  const args = { contender, ...parameters };
  const results = await launch(here('programs/tasks.js'), { pes, args });
  return { answer: results.reduce((sum, { part }) => sum + part, 0), ms: results[0].ms };
}

async function time(expected, ...job) {
  const { answer, ms } = await run(...job);
  assert.equal(answer, expected);
  return ms;
}

async function againstPiscina() {
  const filename = here('programs/fib-call.js');
  // Piscina's threads go faster with several messages under way.
  const threads = { minThreads: 2, maxThreads: 2, concurrentTasksPerWorker: 64 };
  const piscina = new Piscina({ filename, ...threads });
  async function fib(n) {
    const result = await piscina.run(n);
    if (!Array.isArray(result)) return result;
    const [a, b] = await Promise.all(result.map(fib));
    return a + b;
  }
  await fib(20);
  await compare('Fibonacci in TypeScript', 'M tasks/s', {
    'TaskPool, fib(35)': async () => taskRate(35, await time(fibonacci(35), 'fib', { n: 35 })),
    'Piscina, fib(20)': async () => {
      const start = performance.now();
      assert.equal(await fib(20), fibonacci(20));
      return taskRate(20, performance.now() - start);
    },
  });
  await piscina.destroy();
}

async function againstLace(n) {
  const folder = mkdtempSync(join(tmpdir(), 'pgas-bench-'));
  try {
    const kernel = join(folder, 'fib.wasm');
    const source = here('programs/fib.as.ts');
    output(process.execPath, [here('../dist/cli.js'), 'build', source, '-o', kernel]);
    await compare(`fib(${n}) in AssemblyScript`, 'ms', {
      TaskPool: () => time(fibonacci(n), 'kernelFib', { kernel, n }),
      Lace: lace && (() => laceFib(lace, n)),
    });
  } finally {
    rmSync(folder, { recursive: true });
  }
}

await againstPiscina();
await againstLace(38);

const QUEENS_14 = 365_596;
await compare('N-Queens 14', 'ms', {
  sequential: () => time(QUEENS_14, 'sequentialQueens', { n: 14 }, 1),
  TaskPool: () => time(QUEENS_14, 'queens', { n: 14 }),
});

for (const skewed of [false, true]) {
  const loop = { length: 4e6, steps: 32, skewed };
  const { answer } = await run('staticSplit', loop, 1);
  await compare(`A ${skewed ? 'skewed' : 'regular'} loop`, 'ms', {
    parallelFor: () => time(answer, 'parallelFor', loop),
    'static split': () => time(answer, 'staticSplit', loop),
  });
}
