// Calls into a warm job, against Piscina and tinypool. Each has 2 threads, but the servers take every core.
//
//   node --expose-gc bench/calls.js [--rounds 5] [--only latency|all|burst|values|blur|uneven|memory]

import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { createHash, randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { request } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import Piscina from 'piscina';
import Tinypool from 'tinypool';
import { start } from 'wasm-pgas';
import { PIXELS } from '../examples/blur-server/image.js';
import { startFloor } from './programs/call-floor.js';
import { interleave, printMedians, printRatio, readFlags } from './support.js';

const { rounds, only } = readFlags({}, ['only']);
const PROGRAM = new URL('programs/add.js', import.meta.url);
const PEERS = ['piscina', 'tinypool'];

const mapValues = (object, map) =>
  Object.fromEntries(Object.entries(object).map(([name, value]) => [name, map(value, name)]));

/** Every contender gets one object as its argument, because that is all that the pools take. */
async function withCallers(use) {
  const job = await start(PROGRAM, { pes: 2 });
  const options = { filename: PROGRAM.href, name: 'add', minThreads: 2, maxThreads: 2 };
  const [piscina, tinypool] = [new Piscina(options), new Tinypool(options)];
  await use({
    start: (argument) => job.any.add(argument),
    piscina: (argument) => piscina.run(argument),
    tinypool: (argument) => tinypool.run(argument),
  });
  await Promise.all([job.close(), piscina.destroy(), tinypool.destroy()]);
}

/** The first round warms up, and is not counted. */
async function compare(title, unit, contenders, measure) {
  const runs = mapValues(contenders, (contender, name) => () => measure(contender, name));
  await interleave(1, runs);
  const samples = await interleave(rounds, runs);
  console.log(title);
  printMedians(samples, unit);
  for (const peer of Object.keys(samples).slice(1)) printRatio(samples, 'start', peer);
}

async function microsecondsEach(call, count, extra) {
  const began = performance.now();
  for (let a = 0; a < count; a++) {
    const argument = extra ? { a, b: 1, extra } : { a, b: 1 };
    if ((await call(argument)) !== a + 1) throw new Error('a wrong sum');
  }
  return ((performance.now() - began) * 1000) / count;
}

async function compareWithFloor(count = 10_000) {
  const [job, floor] = await Promise.all([start(PROGRAM, { pes: 2 }), startFloor()]);
  const contenders = { start: job.all.nothing, floor: floor.call };
  await compare('One empty call on both threads after another', 'µs', contenders, async (call) => {
    const began = performance.now();
    for (let i = 0; i < count; i++) await call();
    return ((performance.now() - began) * 1000) / count;
  });
  await Promise.all([job.close(), floor.close()]);
}

async function burst(call, count = 50_000) {
  const began = performance.now();
  const sums = await Promise.all(Array.from({ length: count }, (_, a) => call({ a, b: 1 })));
  const milliseconds = performance.now() - began;
  assert(sums.every((sum, a) => sum === a + 1));
  return count / milliseconds;
}

async function startServer(path, ...args) {
  const file = fileURLToPath(new URL(path, import.meta.url));
  const child = spawn(process.execPath, [file, '0', ...args], {
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  const [line] = await once(child.stdout, 'data');
  return { child, url: String(line).trim() };
}

async function compareServers(title, query) {
  const servers = { start: await startServer('../examples/blur-server/server.js') };
  for (const peer of PEERS) servers[peer] = await startServer('programs/blur-pool-server.js', peer);
  const image = randomBytes(PIXELS);
  const digests = new Set();
  async function post(url) {
    const began = performance.now();
    const [response] = await once(request(url + query, { method: 'POST' }).end(image), 'response');
    const blurred = await buffer(response);
    const milliseconds = performance.now() - began;
    assert.equal(response.statusCode, 200);
    assert.equal(digests.add(createHash('sha1').update(blurred).digest('hex')).size, 1);
    return milliseconds;
  }
  try {
    await compare(title, 'ms a request', servers, ({ url }) => post(url));
  } finally {
    for (const { child } of Object.values(servers)) child.kill();
  }
}

async function memory() {
  console.log('Memory after each million calls, in bursts of 1,000');
  const job = await start(PROGRAM, { pes: 2 });
  for (let million = 1; million <= rounds; million++) {
    for (let i = 0; i < 1000; i++) await burst(job.any.add, 1000);
    globalThis.gc?.();
    const { rss, heapUsed } = mapValues(process.memoryUsage(), (n) => (n / 2 ** 20).toFixed(1));
    console.log(`  ${million}: ${rss} MiB resident, ${heapUsed} MiB in the caller's heap`);
  }
  await sleep(500);
  const before = process.cpuUsage();
  await sleep(1000);
  const { user, system } = process.cpuUsage(before);
  console.log(`  Then idle: ${(user + system) / 1000} ms of CPU time in a second`);
  await job.close();
}

const BENCHMARKS = {
  latency: () =>
    withCallers((callers) =>
      compare('One small call after another', 'µs', callers, (call) =>
        microsecondsEach(call, 10_000),
      ),
    ),
  all: () => compareWithFloor(),
  burst: () =>
    withCallers((callers) =>
      compare('A burst of 50,000 small calls', 'thousand/s', callers, (call) => burst(call)),
    ),
  values: () =>
    withCallers((callers) =>
      compare('One call after another, with 16 KiB that go by message', 'µs', callers, (call) =>
        microsecondsEach(call, 3000, new Uint8Array(2 ** 14)),
      ),
    ),
  blur: () => compareServers('A 5 by 5 blur of 4 megapixels, over HTTP', '?top=2&bottom=2'),
  uneven: () => compareServers('The same, from 1 by 1 to 13 by 13', '?top=0&bottom=6'),
  memory,
};

for (const run of only ? [BENCHMARKS[only]] : Object.values(BENCHMARKS)) await run();
