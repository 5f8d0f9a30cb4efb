// The contenders of ../fork-join.js. Each returns an answer, and the milliseconds that it took.

import { type Shmem, TaskPool } from 'wasm-pgas';
import { defineSort } from '../../examples/merge-sort.js';
import { type Board, boardOf, defineSearch, nextBoards } from '../../examples/sudoku.js';

interface Args {
  contender: keyof typeof contenders;
  n: number;
  kernel: string;
}

type Kernel = Record<'fib' | 'plainFib', (n: number) => number>;

interface Timed {
  answer: number;
  ms: number;
}

function timed(run: () => number): Timed {
  const start = performance.now();
  const answer = run();
  return { answer, ms: performance.now() - start };
}

/** Smaller runs come first, so that the engine has optimised the code. */
function warmed(fib: (n: number) => number, n: number): Timed {
  for (let i = 0; i < 3; i++) fib(n - 8);
  return timed(() => fib(n));
}

const plainFib = (n: number): number => (n < 2 ? n : plainFib(n - 2) + plainFib(n - 1));

/** Its search visits two million boards. */
const PUZZLE = '800000000003600000070090200050007000000045700000100030001000068008500010090000400';

function plainSearch(board: Board): number {
  if (board.next === 81) return 1;
  let solutions = 0;
  for (const next of nextBoards(board)) solutions += plainSearch(next);
  return solutions;
}

/** The first search lets the engine optimise the code. */
function timedSearch(search: (board: Board) => number): Timed {
  search(boardOf(PUZZLE));
  return timed(() => search(boardOf(PUZZLE)));
}

function fillRandomly(array: Float64Array): void {
  for (let i = 0, state = 1; i < array.length; i++) {
    state = (state * 48_271) % 0x7fffffff;
    array[i] = state;
  }
}

/** It depends on the order, so two sorts can be compared. */
function hashOf(array: Float64Array): number {
  let hash = 0;
  for (let i = 0; i < array.length; i++) hash = (Math.imul(hash, 31) + array[i]) | 0;
  return hash;
}

function timedSort(array: Float64Array, sort: () => void): Timed {
  fillRandomly(array);
  const { ms } = timed(() => (sort(), 0));
  return { answer: hashOf(array), ms };
}

const contenders = {
  plainFib: (_: Shmem, { n }: Args) => warmed(plainFib, n),

  fib(shmem: Shmem, { n }: Args) {
    const pool = new TaskPool(shmem);
    const fib = pool.defineFunction(['i32'], 'f64', (n): number => {
      if (n < 2) return n;
      const left = fib.fork(n - 1);
      return fib(n - 2) + fib.join(left);
    });
    return warmed((n) => pool.run(() => fib(n)), n);
  },

  plainSudoku: () => timedSearch(plainSearch),

  sudoku(shmem: Shmem) {
    const pool = new TaskPool(shmem);
    const search = defineSearch(pool);
    return timedSearch((board) => pool.run(() => search(board)));
  },

  async kernelFib(shmem: Shmem, { kernel, n }: Args) {
    return warmed((await shmem.load<Kernel>(kernel)).fib, n);
  },

  async plainKernelFib(shmem: Shmem, { kernel, n }: Args) {
    return warmed((await shmem.load<Kernel>(kernel)).plainFib, n);
  },

  nativeSort(_: Shmem, { n }: Args) {
    const array = new Float64Array(n);
    return timedSort(array, () => array.sort());
  },

  mergeSort(shmem: Shmem, { n }: Args) {
    const pool = new TaskPool(shmem);
    const sort = defineSort(pool, 2 ** 20);
    return pool.run(() => {
      const [data, spare] = [0, 1].map(() => shmem.allocLocal(Float64Array, n));
      return data.update((array) => timedSort(array, () => sort(data, spare)));
    });
  },
};

export default (shmem: Shmem, args: Args): Timed | Promise<Timed> =>
  contenders[args.contender](shmem, args);
