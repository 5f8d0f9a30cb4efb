// The tiled Cholesky factorisation A = L Lᵀ, as a task graph. A[i][j] = min(i, j) + 1, whose L has a
// one in every place on and below the diagonal. `pgas cholesky` has faster kernels.

import { type Shmem, TaskGraph, type Tile } from 'wasm-pgas';

const SIZE = 250;
const TILE = 32;

export default function main(shmem: Shmem): void {
  const graph = new TaskGraph(shmem);
  const shape = { rows: SIZE, columns: SIZE, tile: TILE, has: (i: number, j: number) => j <= i };
  const A = graph.matrix('A', Float64Array, shape);
  const potrf = graph.define('potrf', ['write'], factor, { priority: 2 });
  const trsm = graph.define('trsm', ['read', 'write'], solve, { priority: 1 });
  const gemm = graph.define('gemm', ['read', 'read', 'write'], subtractProduct);

  for (const { ref, column, row, width } of A.owned()) {
    const entry = (at: number): number =>
      Math.min(row * TILE + Math.floor(at / width), column * TILE + (at % width)) + 1;
    ref.put(Float64Array.from({ length: ref.length }, (_, at) => entry(at)));
  }

  const { tasks, stolenTasks } = graph.run(() => {
    for (let k = 0; k < A.tileRows; k++) {
      potrf(A.tile(k, k));
      for (let i = k + 1; i < A.tileRows; i++) {
        trsm(A.tile(k, k), A.tile(i, k));
        for (let j = k + 1; j <= i; j++) gemm(A.tile(i, k), A.tile(j, k), A.tile(i, j));
      }
    }
  });

  for (const { ref, column, row, width } of A.owned()) {
    const isRight = (x: number, at: number): boolean =>
      x === 1 || (row === column && at % width > at / width);
    if (!ref.get().every(isRight)) throw new Error(`tile ${row}, ${column} is wrong`);
  }
  console.log(`PE ${shmem.myPe} ran ${tasks} tasks, and stole ${stolenTasks}`);
}

/** The first `length` products of row i of one tile and row j of another. */
function dot(a: Tile, i: number, b: Tile, j: number, length: number): number {
  const [x, y] = [a.data, b.data];
  let sum = 0;
  for (let k = 0; k < length; k++) sum += x[i * a.width + k] * y[j * b.width + k];
  return sum;
}

/** Leaves what lies above the diagonal as it was. */
function factor(a: Tile): void {
  const { data, width: n } = a;
  for (let i = 0; i < n; i++) {
    for (let j = 0; j <= i; j++) {
      const rest = data[i * n + j] - dot(a, i, a, j, j);
      data[i * n + j] = i === j ? Math.sqrt(rest) : rest / data[j * n + j];
    }
  }
}

/** B = B L⁻ᵀ. */
function solve(l: Tile, b: Tile): void {
  const { data, height, width: n } = b;
  for (let i = 0; i < height; i++)
    for (let j = 0; j < n; j++)
      data[i * n + j] = (data[i * n + j] - dot(b, i, l, j, j)) / l.data[j * n + j];
}

/** C -= A Bᵀ. */
function subtractProduct(a: Tile, b: Tile, c: Tile): void {
  for (let i = 0; i < c.height; i++)
    for (let j = 0; j < c.width; j++) c.data[i * c.width + j] -= dot(a, i, b, j, a.width);
}
