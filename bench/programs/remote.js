// What bench/mpi.js measures on 2 processes of one PE. Under mpirun, `node remote.js PART CALLS`
// launches this same file, and prints PE 0's figures as JSON.

import { setTimeout as sleep } from 'node:timers/promises';
import { isMainThread } from 'node:worker_threads';
import { launch } from 'wasm-pgas';
import tiles from './tiles.js';

/** Only the last counts: until then the compiler takes a core from the PEs. */
const PASSES = 3;
const BUSY_MS = 2000;
/** Long enough for the target's progress thread to reach its longest nap. */
const GAP_MS = 20;
const QUIET_MS = 1000;
const WORDS = 2 ** 18;
/** The updates that HPC Challenge lets a process have under way. */
const LOOK_AHEAD = 1024;

function repeat(operation, calls) {
  for (let i = 0; i < calls; i++) operation();
}

/** The loops of bench/mpi.c, in nanoseconds per call. */
function latency(shmem, calls) {
  const word = shmem.alloc(Float64Array, 1);
  const counter = shmem.alloc(Int32Array, 1);
  const [remote, local] = [shmem.alloc(Uint8Array, 4096), shmem.alloc(Uint8Array, 4096)];
  const operations = {
    'put 8 B'() {
      shmem.putValue(word, 0, 0.5, 1);
      shmem.quiet();
    },
    'get 8 B': () => shmem.getValue(word, 0, 1),
    'fetch-add': () => shmem.fetchAdd(counter, 0, 1, 1),
    'put 4 KiB'() {
      shmem.put(remote, local, 1);
      shmem.quiet();
    },
    'get 4 KiB': () => shmem.get(local, remote, 1),
  };

  const times = {};
  for (let pass = 0; pass < PASSES; pass++) {
    for (const [name, operation] of Object.entries(operations)) {
      const start = performance.now();
      if (shmem.myPe === 0) repeat(operation, calls);
      times[name] = ((performance.now() - start) * 1e6) / calls;
      shmem.barrierAll();
    }
  }
  if (shmem.fetch(counter, 0, 1) !== PASSES * calls) throw new Error('a fetch-add was lost');
  return times;
}

/** Nanoseconds for each of PE 0's adds to random words of PE 1, and for a round trip. */
function adds(shmem, calls) {
  const table = shmem.alloc(Int32Array, WORDS);
  let state = 1;
  const add = () => shmem.add(table, (state = Math.imul(state, 1664525) + 1013904223) >>> 14, 1, 1);
  const time = (operation, count) => {
    const start = performance.now();
    if (shmem.myPe === 0) repeat(operation, count);
    shmem.barrierAll();
    return ((performance.now() - start) * 1e6) / count;
  };
  let times;
  for (let pass = 0; pass < PASSES; pass++) {
    times = { add: time(add, calls), 'round trip': time(() => shmem.fetch(table, 0, 1), 2000) };
  }
  const total = table.reduce((a, b) => a + b);
  if (total !== shmem.myPe * PASSES * calls) throw new Error('an add was lost');
  return times;
}

/** The loop of bench/random-access.c, in nanoseconds per update. */
function randomAccess(shmem, updates) {
  const table = shmem.alloc(BigUint64Array, WORDS);
  // The number is stepped as two halves, because arithmetic on bigints allocates.
  const random = new BigUint64Array(1);
  const halves = new Int32Array(random.buffer);
  let ns;
  for (let pass = 0; pass < 2; pass++) {
    random[0] = 0x9e3779b97f4a7c15n * BigInt(shmem.myPe + 1);
    shmem.barrierAll();
    const start = performance.now();
    for (let i = 0; i < updates; i++) {
      const low = (halves[0] << 1) ^ (halves[1] < 0 ? 7 : 0);
      halves[1] = (halves[1] << 1) | (halves[0] >>> 31);
      halves[0] = low;
      shmem.xor(table, low & (WORDS - 1), random[0], low & WORDS ? 1 : 0);
      if ((i + 1) % LOOK_AHEAD === 0) shmem.quiet();
    }
    shmem.barrierAll();
    ns = ((performance.now() - start) * 1e6) / updates;
  }
  if (table.some((word) => word !== 0n)) throw new Error('an update was lost');
  return ns;
}

/** The milliseconds that each fetch-add takes while its target computes. */
async function busy(shmem) {
  const counter = shmem.alloc(Int32Array, 1);
  const end = performance.now() + BUSY_MS;
  const times = [];
  if (shmem.myPe === 1) while (performance.now() < end);
  for (await sleep(GAP_MS); performance.now() < end - GAP_MS; await sleep(GAP_MS)) {
    const start = performance.now();
    shmem.fetchAdd(counter, 0, 1, 1);
    times.push(performance.now() - start);
  }
  shmem.barrierAll();
  return times;
}

/** A whole process's CPU time over wall time, while PE 0 is in a barrier and PE 1 awaits a timer. */
async function quiet(shmem) {
  const share = shmem.alloc(Float64Array, 1);
  const [cpu, start] = [process.cpuUsage(), performance.now()];
  if (shmem.myPe === 1) await sleep(QUIET_MS);
  shmem.barrierAll();
  const { user, system } = process.cpuUsage(cpu);
  share[0] = (user + system) / 1000 / (performance.now() - start);
  shmem.barrierAll();
  return { 'in a barrier': shmem.getValue(share, 0, 0), 'on a timer': shmem.getValue(share, 0, 1) };
}

export default async function main(shmem, { part, calls }) {
  if (part === 'latency') return latency(shmem, calls);
  if (part === 'adds') return adds(shmem, calls);
  if (part === 'randomAccess') return randomAccess(shmem, calls);
  if (part === 'tiles') return tiles(shmem, { calls });
  return { busy: await busy(shmem), quiet: await quiet(shmem) };
}

if (isMainThread) {
  const args = { part: process.argv[2], calls: Number(process.argv[3]) };
  const [figures] = await launch(new URL(import.meta.url), { transport: 'mpi', pes: 1, args });
  if (process.env.OMPI_COMM_WORLD_RANK === '0') console.log(JSON.stringify(figures));
}
