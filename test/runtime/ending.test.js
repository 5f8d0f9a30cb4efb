// What becomes of the work that `main` leaves behind.

import { existsSync, readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { failureOf, onPes, pgas } from '../support/run.js';
import { scratchFolder } from '../support/scripts.js';

const { at, program } = scratchFolder();

describe.concurrent('after main has returned', () => {
  test.each([
    () => void [1].forEach(async () => JSON.parse('{')),
    () => void setTimeout(() => JSON.parse('{')),
    () => void process.getBuiltinModule('node:fs').stat('.', () => JSON.parse('{')),
    () => void process.on('exit', () => JSON.parse('{')),
  ])('exception %# fails the job', async (body) => {
    const { code, cause } = await failureOf(onPes(1, body));
    expect([code, cause.name]).toEqual(['PE_THREW', 'SyntaxError']);
  });

  test.each(['threads', 'sim'])(
    'files are written, and timers hold nothing: %s',
    async (transport) => {
      const body = (shmem, _, path) => {
        const fs = process.getBuiltinModule('node:fs');
        const { createGzip } = process.getBuiltinModule('node:zlib');
        const timers = process.getBuiltinModule('node:timers/promises');
        const name = `${path}${shmem.myPe}`;
        setInterval(() => fs.stat('.', () => {}), 1);
        setTimeout(() => fs.writeFileSync(name, 'too late'), 900);
        void timers.setTimeout(900).then(() => fs.writeFileSync(name, 'too late'));
        fs.createWriteStream(name).end('row');
        createGzip()
          .end(Buffer.alloc(2 ** 22))
          .pipe(fs.createWriteStream(`${name}.gz`));
        process.on('exit', () => fs.appendFileSync(name, ', and last'));
      };
      await onPes(2, body, { args: at(transport), transport });
      for (const name of [at(`${transport}0`), at(`${transport}1`)]) {
        expect(readFileSync(name, 'utf8')).toBe('row, and last');
        expect(gunzipSync(readFileSync(`${name}.gz`)).length).toBe(2 ** 22);
      }
    },
  );

  test('a server does not hold the job, and the exit code is kept', async () => {
    const body = `(await import('node:net')).createServer().listen(0, '127.0.0.1');
      process.on('exit', (status) => console.log('leaving with', status));
      process.exitCode = 3;`;
    const run = await pgas('run', '-n', 1, program('server.mjs', body));
    expect(run).toEqual({ status: 3, stdout: 'leaving with 3\n', stderr: '' });
  });

  test("the program's own listeners may handle what it throws", async () => {
    const body = () =>
      new Promise((resolve) => {
        process.on('uncaughtException', resolve);
        void Promise.reject('mine');
      });
    expect(await onPes(1, body)).toEqual(['mine']);
  });
});

test('an abort does not wait for a PE that is in a system call', async () => {
  // The child makes a file, and runs until that is removed.
  const body = (_, __, path) => {
    const script = `const [, path] = process.argv; fs.writeFileSync(path, '');
      setInterval(() => fs.existsSync(path) || process.exit(), 20);`;
    process
      .getBuiltinModule('node:child_process')
      .spawnSync(process.execPath, ['-e', script, path]);
  };
  const controller = new AbortController();
  const failure = failureOf(onPes(1, body, { args: at('running'), signal: controller.signal }));
  await expect.poll(() => existsSync(at('running')), { timeout: 60_000 }).toBe(true);
  controller.abort();
  expect((await failure).code).toBe('ABORTED');
});
