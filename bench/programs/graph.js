// The programs of bench/graphs.js that are not commands of pgas.

import { TaskGraph } from 'wasm-pgas';
import { choleskyElement, TileKernels } from '../../dist/internal.js';

/** The kernels and the matrix of `pgas cholesky`, with no graph. Returns seconds. */
function plainCholesky(shmem, { size, tile, module }) {
  const kernels = new TileKernels(shmem, module);
  const n = size / tile;
  const tileAt = (row, column) => {
    const data = shmem.allocLocal(Float64Array, tile * tile).view();
    for (let at = 0; at < data.length; at++)
      data[at] = choleskyElement(
        size,
        row * tile + Math.floor(at / tile),
        column * tile + (at % tile),
      );
    return { height: tile, width: tile, data };
  };
  const A = Array.from({ length: n }, (_, i) =>
    Array.from({ length: i + 1 }, (_, j) => tileAt(i, j)),
  );

  const start = performance.now();
  for (let k = 0; k < n; k++) {
    kernels.potrf(A[k][k]);
    for (let i = k + 1; i < n; i++) {
      kernels.trsm(A[k][k], A[i][k]);
      kernels.syrk(A[i][k], A[i][i]);
      for (let j = k + 1; j < i; j++) kernels.gemm(-1, A[i][k], A[j][k], A[i][j]);
    }
  }
  return (performance.now() - start) / 1e3;
}

const CELLS = 1000;
const HALF = CELLS / 2;

/** Each inserts task `i`, on a row of tiles. */
const SHAPES = {
  independent: (graph) => {
    const task = graph.define('task', [], () => {});
    return () => task();
  },
  chain: (graph, cell) => {
    const task = graph.define('task', ['write'], () => {});
    return () => task(cell(0));
  },
  stencil: (graph, cell) => {
    const task = graph.define('task', ['read', 'read', 'write'], () => {});
    // Each half of the row is computed from the other, in turn. Neighbours start on different PEs.
    const other = (i, step) => cell(i - (i % HALF) + HALF + ((i + step) % HALF));
    return (i) => task(other(i, 0), other(i, 1), cell(i));
  },
};

/** Inserts and runs tasks that do nothing. Returns this PE's count of them, and the seconds. */
function emptyTasks(shmem, { shape, tasks }) {
  const graph = new TaskGraph(shmem);
  const row = graph.matrix('row', Float64Array, { rows: 1, columns: CELLS, tile: 1 });
  const insert = SHAPES[shape](graph, (i) => row.tile(0, i % CELLS));
  const start = performance.now();
  const statistics = graph.run(() => {
    for (let i = 0; i < tasks; i++) insert(i);
  });
  return { tasks: statistics.tasks, seconds: (performance.now() - start) / 1e3 };
}

export const SHAPE_NAMES = Object.keys(SHAPES);

export default (shmem, args) => (args.shape ? emptyTasks : plainCholesky)(shmem, args);
