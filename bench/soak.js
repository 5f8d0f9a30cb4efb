// A warm job beside Piscina, each with 2 threads, when calls fail and when there are too many.
//
//   node --expose-gc bench/soak.js [--calls 100000] [--only faults|overload]

import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import Piscina from 'piscina';
import { start } from 'wasm-pgas';
import { readFlags } from './support.js';

const { calls = 100_000, only } = readFlags({}, ['calls', 'only']);
const PROGRAM = new URL('programs/unreliable.js', import.meta.url);
const resourceLimits = { maxOldGenerationSizeMb: 32 };
const FAULTS = ['hang', 'exit', 'hoard'];
const CLIENTS = 16;

let threads = 0;
process.on('worker', (worker) => (threads++, worker.on('exit', () => threads--)));

/** Each gives an array that its threads share, a function that makes a call, and one that closes it. */
const CONTENDERS = {
  async start(length) {
    // Piscina gives an aborted call no grace either.
    const job = await start(PROGRAM, { pes: 2, resourceLimits, abortGraceMs: 0 });
    const call = (task, signal) => (signal ? job.with({ signal }) : job).any.work(task);
    return [await job.alloc(Int32Array, length), call, job.close];
  },
  piscina(length) {
    const threadCounts = { minThreads: 2, maxThreads: 2 };
    const pool = new Piscina({
      filename: PROGRAM.href,
      name: 'work',
      resourceLimits,
      ...threadCounts,
    });
    pool.on('error', () => {});
    const call = (task, signal) => pool.run(task, { signal });
    return [new Int32Array(new SharedArrayBuffer(4 * length)), call, () => pool.destroy()];
  },
};

/** Whether the call gave its answer. A wrong one is an error. */
function isServed(promise, index) {
  return promise.then(
    (answer) => (assert.equal(answer, 3 * index), true),
    () => false,
  );
}

async function faults(runs, call) {
  const samples = [];
  let [next, served, lost] = [0, 0, 0];
  async function client() {
    for (let index; (index = next++) < runs.length;) {
      const fault = index % 1000 === 500 ? FAULTS[Math.floor(index / 1000) % 3] : undefined;
      const signal = fault === 'hang' ? AbortSignal.timeout(200) : undefined;
      if (await isServed(call({ runs, index, fault }, signal), index)) served++;
      else if (!fault) lost++;
      if ((index + 1) % Math.floor(runs.length / 5) > 0) continue;
      globalThis.gc?.();
      samples.push([threads, Math.round(process.memoryUsage.rss() / 2 ** 20)]);
    }
  }
  await Promise.all(Array.from({ length: CLIENTS }, client));
  const [counts, mebibytes] = [0, 1].map((i) => samples.map((sample) => sample[i]).join(' '));
  return `${served} served, ${lost} sound calls lost; at each fifth, ${counts} threads and ${mebibytes} MiB`;
}

async function overload(runs, call) {
  const began = performance.now();
  const outcomes = [];
  for (let index = 0; index < runs.length; index++) {
    await sleep(Math.max(began + 20 * index - performance.now(), 0));
    outcomes.push(isServed(call({ runs, index, sleepMs: 50 }, AbortSignal.timeout(1000)), index));
  }
  const served = await Promise.all(outcomes);
  const halves = [served.slice(0, 250), served.slice(250)];
  return `${halves.map((half) => half.filter(Boolean).length).join(' and ')} of each 250 served`;
}

const BENCHMARKS = {
  faults: [`${calls} calls; one in a thousand hangs, exits or runs out of memory`, +calls, faults],
  overload: ['500 calls of 50 ms, 50 a second, each aborted after a second', 500, overload],
};

for (const [title, length, run] of only ? [BENCHMARKS[only]] : Object.values(BENCHMARKS)) {
  console.log(title);
  for (const [name, open] of Object.entries(CONTENDERS)) {
    const [cpu, began] = [process.cpuUsage(), performance.now()];
    const [runs, call, close] = await open(length);
    const outcome = await run(runs, call);
    assert(
      runs.every((count) => count <= 1),
      'a call ran twice',
    );
    await close();
    const { user, system } = process.cpuUsage(cpu);
    const seconds = [(performance.now() - began) / 1e3, (user + system) / 1e6].map((s) =>
      s.toFixed(1),
    );
    console.log(`  ${name.padEnd(9)}${seconds[0]} s, ${seconds[1]} s of CPU: ${outcome}`);
  }
}
