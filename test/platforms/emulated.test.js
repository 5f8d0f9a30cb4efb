// Node for Windows under Wine, and Node for arm64 under QEMU. .ci/run shows how to install them.
// QEMU keeps the host's memory order, so on x86-64 this cannot show a missing fence.

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, openSync, readFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { ROOT } from '../support/install.js';
import { execute } from '../support/run.js';
import { scratchFolder } from '../support/scripts.js';
import { testPlatform } from './cases.js';

const { at, file } = scratchFolder();
const LIMIT_MS = 300_000;
const env = { ...process.env, WINEPREFIX: at('wine'), WINEDEBUG: '-all' };
const options = { cwd: ROOT, env, timeout: LIMIT_MS, killSignal: 'SIGKILL' };

function setting(name, meaning) {
  if (!process.env[name]) throw new Error(`set ${name} to ${meaning}`);
  return process.env[name];
}

/** Its output goes through files, because Node under Wine cannot open a Unix pipe. */
async function wine(...args) {
  const paths = [at('stdout'), at('stderr')];
  const descriptors = paths.map((path) => openSync(path, 'w'));
  const child = spawn('wine', args, { ...options, stdio: ['ignore', ...descriptors] });
  for (const descriptor of descriptors) closeSync(descriptor);
  const [status] = await once(child, 'exit');
  const [stdout, stderr] = paths.map((path) => readFileSync(path, 'utf8'));
  return { status, stdout, stderr };
}

function testIdentity(run, expected) {
  test(`it is Node for ${expected}`, async () => {
    const { stdout, stderr } = await run('-p', '`${process.platform} ${process.arch}`');
    expect(stdout, stderr).toBe(`${expected}\n`);
  });
}

describe('Windows under Wine', { timeout: LIMIT_MS }, () => {
  const run = (...args) => wine(setting('PGAS_TEST_WINDOWS', 'the path of a node.exe'), ...args);

  beforeAll(async () => {
    // Node refuses the version of Windows that Wine reports by default.
    expect(await wine('winecfg', '-v', 'win10')).toMatchObject({ status: 0 });
    // The server writes to its prefix as it ends, so it must end before the prefix is removed.
    return () => execute('wineserver', ['--wait'], options);
  }, LIMIT_MS);

  testIdentity(run, 'win32 x64');
  testPlatform('windows', run);

  test('a program outside any package imports this one', async () => {
    const source = "import { SpinLock } from 'wasm-pgas'; export default () => typeof SpinLock;";
    const program = relative(ROOT, file('lone.mjs', source));
    expect(await run('dist/cli.js', 'run', '-n', '1', program)).toEqual({
      status: 0,
      stdout: 'PE 0: function\n',
      stderr: '',
    });
  });
});

describe('arm64 under QEMU', { timeout: LIMIT_MS }, () => {
  function run(...args) {
    const root = setting('PGAS_TEST_ARM64', 'an arm64 root folder that has usr/bin/node');
    // QEMU's default processor authenticates pointers, which is slow to emulate.
    const flags = ['-cpu', 'neoverse-n1', '-L', root];
    return execute('qemu-aarch64', [...flags, join(root, 'usr/bin/node'), ...args], options);
  }

  testIdentity(run, 'linux arm64');
  // The compiler is slow here, and its output does not depend on the processor.
  testPlatform('arm64', run, { compiles: false });
});
