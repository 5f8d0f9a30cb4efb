// The block-sparse product in floats, with every task on a GPU.

import { openGpu } from '../../node/gpu.js';
import type { Shmem } from '../../shmem/shmem.js';
import type { Tile } from '../../graph/index.js';
import { reportOf } from './gpu-report.js';
import { type GraphArgs, graphOnPe, type PeRun } from './graph.js';
import { ADD_PRODUCT_WGSL, workgroupsFor } from './products-gpu.js';

/** The kernel needs square tiles, so the tile must divide the size. */
export async function gemmWithGpu(shmem: Shmem, args: GraphArgs): Promise<PeRun[]> {
  const gpu = await openGpu(shmem, args.gpu);
  const runs = graphOnPe(shmem, args, (graph) =>
    gpu.defineGraphTask(graph, 'gemm', ['read', 'read', 'write'], addProduct, {
      wgsl: `${ADD_PRODUCT_WGSL}
        fn run(a: Tile, b: Tile, c: Tile) { addProduct(c.width, a.data, b.data, c.data); }`,
      workgroups: (c) => workgroupsFor(c.width),
      estimate: Infinity,
    }),
  );
  if (gpu.isHost && gpu.adapter) runs[0].gpu = reportOf(gpu.adapter, gpu.statistics());
  return runs;
}

/** Runs only if the device is lost. */
function addProduct({ data: a }: Tile, { data: b }: Tile, { data: c, width: n }: Tile): void {
  for (let i = 0; i < n; i++)
    for (let j = 0; j < n; j++)
      for (let k = 0; k < n; k++) c[i * n + j] += a[i * n + k] * b[j * n + k];
}
