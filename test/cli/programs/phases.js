// Two runs of a pool, and a graph.
import { TaskGraph, TaskPool } from '../../../dist/index.js';

export default function main(shmem) {
  const pool = new TaskPool(shmem);
  const before = pool.statistics;
  const tree = pool.define(['i32'], (depth) => {
    for (let i = 0; i < 2 && depth > 0; i++) tree.spawn(depth - 1);
  });
  pool.run(() => tree.spawn(5));
  const first = pool.statistics;
  if (shmem.myPe === 0) tree.spawn(3);
  const second = pool.process();

  const graph = new TaskGraph(shmem);
  const A = graph.matrix('A', Float64Array, { rows: 4, columns: 1, tile: 1 });
  const add = graph.define('add', ['write'], (tile) => void tile.data[0]++);
  graph.run(() => {
    for (let i = 0; i < 12; i++) add(A.tile(i % 4, 0));
  });
  return { before, tasks: first.tasks + second.tasks, isLast: pool.statistics === second };
}
