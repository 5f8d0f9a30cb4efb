// Fork-join against plain recursion, Lace and the engine's own sort.
//
//     node bench/fork-join.js [--lace PATH] [--rounds 5] [--only REGEX]

import assert from 'node:assert/strict';
import { launch } from 'wasm-pgas';
import { fibonacci, laceFib } from './fibonacci.js';
import { interleave, printMedians, printRatio, readFlags } from './support.js';

const { lace, rounds, only = '' } = readFlags({ lace: "Lace's fib-lace" }, ['only']);
const PROGRAM = new URL('programs/fork-join.ts', import.meta.url);

/** Every contender must give `expected`, or if there is none, what the first one gave. */
async function compare(title, parameters, expected, contenders, ratios) {
  if (!new RegExp(only).test(title)) return;
  const time = (contender, pes) => async () => {
    const args = { contender, ...parameters };
    const [{ answer, ms }] = await launch(PROGRAM, { pes, heapBytes: 2 ** 28, args });
    assert.equal(answer, (expected ??= answer));
    return ms;
  };
  const samples = await interleave(rounds, contenders(time));
  console.log(`${title}: medians of ${rounds} interleaved rounds`);
  printMedians(samples, 'ms');
  for (const [top, bottom] of ratios) printRatio(samples, top, bottom);
}

await compare(
  'fib(38) in TypeScript',
  { n: 38 },
  fibonacci(38),
  (time) => ({ plain: time('plainFib', 1), '1 PE': time('fib', 1), '2 PEs': time('fib', 2) }),
  [
    ['1 PE', 'plain'],
    ['1 PE', '2 PEs'],
  ],
);

await compare(
  'fib(42) in AssemblyScript',
  { n: 42, kernel: new URL('programs/fork-fib.as.ts', import.meta.url).href },
  fibonacci(42),
  (time) => ({
    plain: time('plainKernelFib', 1),
    '2 PEs': time('kernelFib', 2),
    Lace: lace && (() => laceFib(lace, 42)),
  }),
  [
    ['2 PEs', 'Lace'],
    ['plain', 'Lace'],
  ],
);

await compare(
  'Sudoku, with a fork on a board object at every step',
  {},
  1,
  (time) => ({
    plain: time('plainSudoku', 1),
    '1 PE': time('sudoku', 1),
    '2 PEs': time('sudoku', 2),
  }),
  [
    ['1 PE', 'plain'],
    ['1 PE', '2 PEs'],
  ],
);

await compare(
  'Sorting 10 million doubles',
  { n: 1e7 },
  undefined,
  (time) => ({ 'Float64Array.sort': time('nativeSort', 1), '2 PEs': time('mergeSort', 2) }),
  [['Float64Array.sort', '2 PEs']],
);
