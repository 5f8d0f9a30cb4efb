// One workload under many pools in a single launch, since starting threads costs more than a small
// workload does. This file is also the program that the PEs run.

import { launch } from 'wasm-pgas';
import { loadWasm, sha1Kernel } from '../../dist/internal.js';
import runOne from '../../dist/workload-program.js';

export default (shmem, runs) => runs.map((run) => runOne(shmem, run));

/** Resolves to each pool's answer, errors and statistics. */
export async function runUnderEach(pools, workload, pes) {
  const wasm = { kernels: () => loadWasm('workloads', 'threads'), sha1: () => sha1Kernel(256) };
  const args = pools.map((pool) => workload.job({ pes, pool, ...wasm }));
  const byPe = await launch(new URL(import.meta.url), { pes, args });
  return pools.map((_, i) => workload.summarise(byPe.map((results) => results[i])));
}
