// Runs a group of jobs on 2 PEs in each process, and saves what they found. One mpirun
// serves them all, which also shows that a process can launch again and again.

import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { launch } from 'wasm-pgas';
import { parseTree, runWorkload, utsWorkload, workloadOf } from '../../../dist/internal.js';
import { markAt, RESULT_BYTES, STRIDE } from './large-result.js';

const IS_FIRST = (process.env.OMPI_COMM_WORLD_RANK ?? process.env.PMI_RANK) === '0';
const JOB = { transport: 'mpi', pes: 2 };
const SMALL_TREE = utsWorkload(parseTree(undefined, { t: 1, a: 3, d: 7, b: 4, r: 19 }));
const SMALL_BPC = workloadOf('bpc:depth=3,consumers=40,consumer-time=200us,producer-time=50us');
const here = (path) => new URL(path, import.meta.url);

async function each(names, run) {
  const results = {};
  for (const name of names) results[name] = await run(name);
  return results;
}

async function count(workload, pool) {
  const { answer, errors, perPe } = await runWorkload(workload, { ...JOB, pool });
  return { ...answer, errors, tasksByPe: perPe.map(({ tasks }) => tasks) };
}

const GROUPS = {
  conformance: () => launch(here('../../conformance/program.js'), JOB),
  mixed: () => launch(here('./mixed-atomics.js'), JOB),
  trees: () =>
    each(['T1', 'T3'], (tree) =>
      each(['sws', 'sdc'], (queue) => count(workloadOf(tree), { queue })),
    ),
  balancers: async (...names) => ({
    alone: (await runWorkload(SMALL_TREE, { pes: 1, pool: {} })).answer,
    ...(await each(names, async (balancer) => ({
      uts: await count(SMALL_TREE, { balancer }),
      bpc: await count(SMALL_BPC, { balancer }),
    }))),
  }),
  async aborted() {
    const signal = IS_FIRST ? undefined : AbortSignal.abort();
    const { code } = await launch(here('./rank.js'), { ...JOB, signal }).catch((error) => error);
    return { code, next: (await launch(here('./rank.js'), JOB)).length };
  },
  async 'large result'() {
    const [bytes] = await launch(here('./large-result.js'), { ...JOB, pes: 1 });
    // The second process is the one that received it.
    assert.equal(bytes.length, RESULT_BYTES);
    for (let at = 0; at < RESULT_BYTES; at += STRIDE) assert.equal(bytes[at], markAt(at));
    return bytes.length;
  },
  'high addresses': () =>
    launch(here('./high-addresses.js'), { ...JOB, pes: 1, heapBytes: 3 * 2 ** 30 }),
  examples: (...paths) =>
    each(paths, (path) => launch(path, { ...JOB, args: [] }).then((all) => all.length)),
};

const [group, ...args] = process.argv.slice(2);
const found = await GROUPS[group](...args);
if (IS_FIRST) writeFileSync(`${group}.json`, JSON.stringify(found));
