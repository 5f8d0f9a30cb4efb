// `pgas run`, and `launch` in a process of its own.

import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { afterAll, describe, expect, test } from 'vitest';
import { launch } from 'wasm-pgas';
import { failureOf, HAS_SIGNALS, node, pgas, pgasJson } from '../support/run.js';
import { sized, thinned } from '../support/size.js';

const folder = mkdtempSync(join(tmpdir(), 'pgas é #%20 '));
afterAll(() => rmSync(folder, { recursive: true }));

function file(name, source) {
  writeFileSync(join(folder, name), source);
  return join(folder, name);
}
const program = (name, body) => file(name, `export default async (shmem, args) => { ${body} };`);
const run = (path, ...rest) => pgas('run', '-n', 2, path, ...rest);

file('twice.ts', 'export const twice = (n: number): number => 2 * n;');
const typed = file(
  'typed.ts',
  `import { SpinLock, type Shmem } from 'wasm-pgas';
   import { twice } from './twice.js';
   export default (shmem: Shmem): number => new SpinLock(shmem).withLock(() => twice(shmem.myPe));`,
);

describe.concurrent('pgas run', () => {
  test('prints the results of a TypeScript program outside any package', async () => {
    expect(await run(typed)).toEqual({ status: 0, stdout: 'PE 0: 0\nPE 1: 2\n', stderr: '' });
  });

  test('passes on what follows --', async () => {
    const path = program('args.js', 'if (shmem.myPe) return args.join("|");');
    expect((await run(path, '--', '-n', 'a b', '--json')).stdout).toBe('PE 1: -n|a b|--json\n');
  });

  test('keeps stdout for the document under --json', async () => {
    const body = 'console.log("noise"); if (shmem.myPe) return [BigInt64Array.of(5n), NaN];';
    expect(await pgasJson('run', '-n', 2, program('json.mjs', body))).toMatchObject({
      formatVersion: 1,
      parameters: { pes: 2, args: [] },
      results: [null, [['5'], 'NaN']],
    });
  });

  test("shows a failing PE's output, rank, message and stack", async () => {
    const path = file(
      'fails.ts',
      `export default function culprit(shmem: any): void {
         if (shmem.myPe === 0) shmem.barrierAll();
         console.log('one'); console.log('two');
         throw new Error('out of cheese');
       }`,
    );
    const { status, stdout, stderr } = await run(path);
    expect([status, stdout]).toEqual([1, 'one\ntwo\n']);
    expect(stderr).toMatch(/^pgas: PE 1: out of cheese\n +at culprit .*fails\.ts:4:/);
  });

  test.each(sized([2], [0, 2, 42]))('exits with the status of globalExit(%i)', async (status) => {
    const body = `if (shmem.myPe) shmem.globalExit(${status}); shmem.barrierAll();`;
    expect((await run(program(`exit${status}.mjs`, body))).status).toBe(status);
  });

  test.each(
    thinned(
      [
        [join(folder, 'absent.js'), /no program at .*absent\.js.*working directory/],
        [file('bare.mjs', 'export const x = 1;'), /bare\.mjs has no function.*export default/],
        [file('broken.mjs', 'export default ('), /broken\.mjs.* syntax error/],
        [file('broken.ts', 'export default ('), /broken\.ts.* syntax error/],
      ],
      3,
    ),
  )('refuses bad program %#', async (path, message) => {
    expect(await run(path)).toMatchObject({ status: 2, stderr: expect.stringMatching(message) });
  });

  test('ends when main awaits what nothing can settle', async () => {
    const { status, stderr } = await run(program('stalls.ts', 'await new Promise(() => {});'));
    expect([status, stderr]).toEqual([1, expect.stringContaining('nothing can settle')]);
  });

  test.runIf(HAS_SIGNALS)('survives a stop, and ends on Ctrl-C', async () => {
    const body = `shmem.barrierAll();
      if (shmem.myPe) { console.log('one'); console.log('two'); }
      for (;;) { await new Promise((resolve) => setTimeout(resolve, shmem.myPe * 20)); shmem.barrierAll(); }`;
    const running = run(program('endless.mjs', body));
    await once(running.child.stdout, 'data');
    for (const signal of ['SIGSTOP', 'SIGCONT']) {
      running.child.kill(signal);
      await setTimeout(400);
    }
    running.child.kill('SIGINT');
    expect(await running).toEqual({
      status: 130,
      stdout: 'one\ntwo\n',
      stderr: 'pgas: interrupted\n',
    });
  });
});

describe.concurrent('launch', () => {
  test('loads TypeScript under vitest, by the name that it would compile to', async () => {
    expect(await launch(typed.replace(/ts$/, 'js'), { pes: 2 })).toEqual([0, 2]);
  });

  test('takes a drive letter for part of a path, not for a scheme', async () => {
    const { code, message } = await failureOf(launch('C:/absent/app.js'));
    expect([code, message]).toEqual(['BAD_PROGRAM', expect.stringContaining('no program at')]);
  });

  test('lets a script under Node flags print and end', async () => {
    const script = `import { launch } from 'wasm-pgas';
      console.log(await launch(${JSON.stringify(typed)}, { pes: 2 }));`;
    const flags = ['--max-old-space-size=512', '--enable-source-maps', '--input-type=module'];
    expect(await node([...flags, '-e', script])).toEqual({
      status: 0,
      stdout: '[ 0, 2 ]\n',
      stderr: '',
    });
  });
});
