// One workload under many pools in a single launch, since starting threads costs more than a small
// workload does. This file is also the program that the PEs run.

import { launch } from 'wasm-pgas';
import { blockFor, loadWasm, sha1Kernel } from '../../dist/internal.js';
import runOne from '../../dist/workload-program.js';

export default (shmem, runs) => runs.map((run) => runOne(shmem, run));

/** Resolves to each pool's answer, errors and statistics. */
export async function runUnderEach(pools, workload, pes) {
  const module = loadWasm('workloads', 'threads');
  const args = pools.map((pool) => ({
    module,
    sha1: sha1Kernel(256),
    entry: workload.name,
    block: blockFor(workload, pool),
  }));
  const byPe = await launch(new URL(import.meta.url), { pes, args });
  return pools.map((_, i) => workload.summarise(byPe.map((results) => results[i])));
}
