// The packed package in Firefox. Playwright's own build of it is not needed: the page reports back.

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { appendFileSync, mkdirSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { CASE_COUNT } from '../conformance/program.js';
import { Project } from '../support/install.js';
import { installApp } from './app.js';
import { SITES } from './sites.js';

/** It runs in the page. */
async function report(url) {
  const { launch, start, workers } = globalThis;
  const outcomeOf = (job) => job.catch(({ code, message }) => ({ code, message }));
  const runCase = (args) => outcomeOf(launch(workers.cases, { pes: 3, args }));
  async function serve() {
    const job = await start(workers.server, { pes: 2 });
    await job.all.tally();
    const { any } = job.with({ timeout: 20 });
    const codes = [(await outcomeOf(any.spin())).code, (await outcomeOf(any.listen())).code];
    let last;
    for await (last of job.any.rows(Infinity)) if (last === 200) break;
    const tallies = (await job.all.tally()).sort();
    await job.close();
    return [codes, last, tallies];
  }
  const found = {
    warm: await outcomeOf(serve()),
    conformance: await outcomeOf(launch(workers.conformance, { pes: 2 })),
    kernel: await runCase({ name: 'kernel', length: 4 }),
    throws: await runCase({ name: 'throws' }),
    deadlocks: await runCase({ name: 'deadlocks' }),
  };
  await fetch(url, { method: 'POST', mode: 'no-cors', body: JSON.stringify(found) });
}

/** All of the browser's own traffic goes to `port` as a proxy, which refuses it. */
const preferences = (port) =>
  Object.entries({
    'network.proxy.type': 1,
    'network.proxy.http': '127.0.0.1',
    'network.proxy.http_port': port,
    'network.proxy.ssl': '127.0.0.1',
    'network.proxy.ssl_port': port,
    'network.proxy.allow_bypass': false,
    'network.proxy.failover_direct': false,
    'network.dns.disabled': true,
    'network.trr.mode': 5,
    'network.captive-portal-service.enabled': false,
    'network.connectivity-service.enabled': false,
  }).map((pair) => `user_pref(${JSON.stringify(pair).slice(1, -1)});\n`);

const project = new Project(new URL('./app', import.meta.url));
const listener = createServer();
let site, firefox, found;

beforeAll(async () => {
  await installApp(project);
  await once(listener.listen(0, '127.0.0.1'), 'listening');
  const { port } = listener.address();
  appendFileSync(project.at('page.js'), `\n(${report})('http://127.0.0.1:${port}/report');\n`);
  site = await SITES.esbuild(project);

  const profile = project.at('profile');
  mkdirSync(profile);
  writeFileSync(`${profile}/user.js`, preferences(port).join(''));
  const flags = ['--headless', '--no-remote', '--profile', profile, site.url];
  firefox = spawn(process.env.FIREFOX || 'firefox-esr', flags, { stdio: 'ignore' });
  found = await new Promise((resolve, reject) => {
    firefox.on('error', reject).on('exit', () => reject(new Error('Firefox exited')));
    listener.on('request', async (request, response) => {
      if (request.url === '/report') resolve(JSON.parse(await text(request)));
      response.writeHead(request.url === '/report' ? 204 : 403).end();
    });
  });
}, 240_000);

afterAll(async () => {
  if (firefox?.kill()) await once(firefox, 'exit');
  listener.close().closeAllConnections();
  site?.close();
  project.remove();
});

test('the conformance suite passes', () => {
  expect(found.conformance).toEqual([CASE_COUNT, CASE_COUNT]);
});

test('a warm job replaces one PE, and streams', () => {
  expect(found.warm).toEqual([['ABORTED', 'ABORTED'], 200, [1, 2]]);
});

test('a kernel runs', () => expect(found.kernel).toEqual([2, 0, 1]));

test('a throw and a deadlock each end the job', () => {
  expect(found.throws).toEqual({ code: 'PE_THREW', message: 'PE 1: out of cheese' });
  expect(found.deadlocks).toMatchObject({ code: 'DEADLOCK' });
});
