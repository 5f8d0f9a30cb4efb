// Machines that this one is not, played by changing what Node reports.

import { pathToFileURL } from 'node:url';
import { describe, expect, test } from 'vitest';
import { CLI, node, onPes, programOf } from '../support/run.js';
import { scratchFolder } from '../support/scripts.js';

const { file } = scratchFolder();
let scripts = 0;

async function runAfter(script, ...args) {
  const preload = pathToFileURL(file(`${scripts++}.mjs`, script)).href;
  const { status, stdout, stderr } = await node([
    '--import',
    preload,
    CLI,
    'run',
    '--json',
    ...args,
  ]);
  expect(status, stderr).toBe(0);
  return JSON.parse(stdout);
}

describe.concurrent('on 6 cores, the PEs keep to a CPU quota', () => {
  const v1 = (quota) => ({
    'cpu/cpu.cfs_quota_us': `${quota}\n`,
    'cpu/cpu.cfs_period_us': '100000\n',
  });
  test.each([
    ['of the container', 2, '0::/', { 'cpu.max': '200000 100000\n' }],
    [
      'of an ancestor',
      3,
      '0::/a/b',
      { 'a/b/cpu.max': 'max 100000\n', 'a/cpu.max': '175000 50000\n' },
    ],
    ['of half a core', 1, '0::/', { 'cpu.max': '50000 100000\n' }],
    ['in version 1 of cgroups', 2, '4:memory:/\n3:cpu,cpuacct:/docker/1f', v1(200000)],
    ['unless there is none', 6, '3:cpu:/', v1(-1)],
  ])('%s', async (_, cores, groups, files) => {
    const script = `import fs from 'node:fs';
      import os from 'node:os';
      import { syncBuiltinESMExports } from 'node:module';
      const { readFileSync } = fs;
      const files = ${JSON.stringify(files)};
      fs.readFileSync = (path, ...rest) => {
        if (path === '/proc/self/cgroup') return ${JSON.stringify(groups)};
        const [, name] = String(path).split('/sys/fs/cgroup/');
        return files[name] ?? readFileSync(name ? '/no/such/file' : path, ...rest);
      };
      os.availableParallelism = () => 6;
      syncBuiltinESMExports();`;
    const { results, machine } = await runAfter(script, programOf(() => 0).href);
    expect([results.length, machine.cores]).toEqual([cores, cores]);
  });
});

test('on Windows, where V8 would spin for a shorter wait, a sleep takes a millisecond', async () => {
  const [elapsedMs] = await onPes(1, (shmem, { loadWasm, peOf }) => {
    Object.defineProperty(process, 'platform', { value: 'win32' });
    const { pause } = peOf(shmem).instantiate(loadWasm('core', 'threads'));
    function shortestSleep() {
      // A new wait, or the watchdog would see a deadlock. Then the try at which spinning ends.
      pause(0, 0);
      pause(0, 2 ** 16);
    }
    // The first only arms the futex.
    shortestSleep();
    const start = performance.now();
    for (let i = 0; i < 100; i++) shortestSleep();
    return performance.now() - start;
  });
  // A lower bound, which a busy machine cannot break.
  expect(elapsedMs).toBeGreaterThan(100);
});
