// A program to compare. Its arguments are its pool's options, as JSON, and what it does beside.
import { parallelReduce, processBag, TaskGraph, TaskPool } from '../../../dist/index.js';

export default function main(shmem, [options = '{}', mode]) {
  console.log('on stdout');
  console.error('on stderr');
  if (mode === 'throw') throw new Error('no luck');
  if (mode === 'function') return { list: [main] };
  if (mode === 'loop') return parallelReduce(shmem, 0, 100, 'sum', (i) => i);
  if (mode === 'bag') {
    const bag = { process: () => false, split: () => null, merge() {}, result: 1 };
    return processBag(shmem, bag, JSON.parse(options)).result;
  }
  if (mode === 'graph') {
    const graph = new TaskGraph(shmem, JSON.parse(options));
    const A = graph.matrix('A', Float64Array, { rows: 1, columns: 1, tile: 1 });
    const add = graph.define('add', ['write'], (tile) => void tile.data[0]++);
    return graph.run(() => add(A.tile(0, 0))).tasks;
  }

  const pool = new TaskPool(shmem, JSON.parse(options));
  const sum = pool.accumulator('sum');
  const tree = pool.define(['i32'], (n) => {
    if (mode !== 'free') shmem.spend(1000);
    sum.add(1 / n);
    if (n < 64) [2 * n, 2 * n + 1].forEach((child) => tree.spawn(child));
  });
  if (shmem.myPe === 0) tree.spawn(1);
  const { tasks, requestsSent } = pool.process();
  if (mode === 'asks') return { asked: requestsSent > 0, tasks };
  return { sum: sum.value, tasks, pes: shmem.nPes, random: mode === 'random' && Math.random() };
}
