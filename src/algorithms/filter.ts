// A filter in two passes. A parallel loop tests the elements, and each PE notes its results as bits.
// Once all know how many were kept before each of their runs, they copy those elements.

import { Algorithm } from '../../assembly/abi.js';
import { checkBody } from '../checks.js';
import { checkSameType, type Element, newArray, type TypedArray } from '../core/elements.js';
import { peOf } from '../core/pe.js';
import { PgasError } from '../errors.js';
import type { Shmem } from '../shmem/shmem.js';
import { specialise } from '../tasks/specialise.js';
import { Collective } from './collective.js';
import { checkShared, overlap, sequenceOf } from './sequence.js';

type Test = (element: never, index: number) => unknown;

/** Consecutive indices that one PE tested. `from` is a multiple of 32. */
interface Run {
  from: number;
  to: number;
  kept: number;
}

/** Returns how many passed. It has no branch on the result, which a random one would mispredict. */
const mark = (
  source: TypedArray,
  test: Test,
  bits: Int32Array,
  from: number,
  to: number,
): number => {
  let kept = 0;
  for (let word = from / 32; from < to; word++, from += 32) {
    let passed = 0;
    for (let bit = 0, count = Math.min(to - from, 32) | 0; bit < count; bit++) {
      const passes = +!!test(source[from + bit] as never, from + bit);
      passed |= passes << bit;
      kept += passes;
    }
    bits[word] = passed;
  }
  return kept;
};

const copy = (
  source: TypedArray,
  bits: Int32Array,
  { from, to }: Run,
  dest: TypedArray,
  at: number,
): void => {
  for (let word = from / 32; from < to; word++, from += 32) {
    for (let left = bits[word]; left !== 0; left &= left - 1)
      dest[at++] = source[from + 31 - Math.clz32(left & -left)];
  }
};

interface Passes {
  mark: typeof mark;
  copy: typeof copy;
}

/** By the array's type and the test's text. */
const specialised = new Map<string, Passes>();

function passesFor(key: string): Passes {
  let passes = specialised.get(key);
  if (passes) return passes;
  passes = specialise<Passes>(`{ mark: ${String(mark)}, copy: ${String(copy)} }`, {}) ?? {
    mark,
    copy,
  };
  specialised.set(key, passes);
  return passes;
}

/**
 * Collective. Copies the elements of `source` that pass `test` to the start of `dest`, in order, and
 * returns their number. `dest` may be `source`.
 *
 * @example
 * const positive = dest.subarray(0, parallelFilter(shmem, source, dest, (x) => x > 0));
 */
export function parallelFilter<A extends TypedArray>(
  shmem: Shmem,
  source: A,
  dest: A,
  test: (element: Element<A>, index: number) => unknown,
): number {
  const pe = peOf(shmem);
  const [input, output] = [sequenceOf(pe, 'source', source), sequenceOf(pe, 'dest', dest)];
  if (input.isDistributed || output.isDistributed)
    throw new PgasError(
      'TYPE_MISMATCH',
      'parallelFilter takes typed arrays; only parallelSort and parallelScan take a DistributedArray',
    );
  checkSameType(output.type, input.type);
  checkBody("parallelFilter's test", test);
  const call = new Collective(pe, Algorithm.Filter, input.type, input.length, output.length);
  checkShared(call, 'source', input);
  checkShared(call, 'dest', output);
  const passes = passesFor(`${input.type} ${String(test)}`);

  const bits = call.guard(() => new Int32Array(Math.ceil(input.length / 32)));
  const runs: Run[] = [];
  call.forRanges(
    [0, input.length],
    (from, to) => {
      const kept = passes.mark(source, test, bits, from, to);
      const last = runs.at(-1);
      if (last?.to !== from) return runs.push({ from, to, kept });
      last.to = to;
      last.kept += kept;
    },
    { grain: 32 },
  );

  const all = call.gather(runs).flat();
  const keptBefore = (index: number): number =>
    all.reduce((sum, run) => (run.from < index ? sum + run.kept : sum), 0);
  const kept = keptBefore(input.length);
  if (kept > output.length)
    throw new PgasError('LENGTH_MISMATCH', `dest has ${output.length} elements, but needs ${kept}`);

  // Outside the Wasm memory, two buffers can be the same memory without showing it.
  if (overlap(input, output) || (input.address ?? output.address) === undefined) {
    // Another PE may not yet have read what this one would overwrite.
    const parts = call.guard(() => runs.map((run) => newArray(input.type, run.kept)));
    runs.forEach((run, i) => passes.copy(source, bits, run, parts[i], 0));
    call.barrier();
    runs.forEach((run, i) => output.write(keptBefore(run.from), parts[i]));
  } else {
    for (const run of runs) passes.copy(source, bits, run, dest, keptBefore(run.from));
  }
  call.barrier();
  return kept;
}
