import { once } from 'node:events';
import { statSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { HAS_SIGNALS, pgas } from '../support/run.js';
import { scratchFolder } from '../support/scripts.js';

const { at, file, program } = scratchFolder();

describe.concurrent('pgas run', () => {
  test('gives its input to PE 0, and lets it finish reading', async () => {
    const body = `if (shmem.myPe === 0) process.stdin.pipe(process.stdout);
      else for await (const chunk of process.stdin) return 'not mine';`;
    const running = pgas('run', '-n', 2, program('cat.mjs', body));
    const text = 'é€\n'.repeat(200_000);
    running.child.stdin.end(text);
    const { status, stdout } = await running;
    expect([status, stdout === text]).toEqual([0, true]);
  });

  test('ends though its input is still open', async () => {
    const body = `const lines = (await import('node:readline')).createInterface(process.stdin);
      for await (const line of lines) { lines.close(); return line + process.argv[2]; }`;
    const running = pgas('run', '-n', 1, program('first.mjs', body), '--', '!');
    running.child.stdin.write('one\n');
    expect(await running).toEqual({ status: 0, stdout: 'PE 0: one!\n', stderr: '' });
  });

  test('gives every seed the same input', async () => {
    const body = `const { text } = await import('node:stream/consumers');
      if ((await text(process.stdin)) !== 'same') throw new Error('other input');
      for (let i = 0; i < 3000; i++) console.log(i);`;
    const path = program('seeds.mjs', body);
    const running = pgas('run', '-n', 1, '--transport', 'sim', '--seeds', 2, path);
    running.child.stdin.end('same');
    expect((await running).status).toBe(0);
  });

  test('writes in any encoding, and at the end of the stream', async () => {
    const body = `process.stdout.write('6f6e65', 'hex'); process.stdout.end(' two');`;
    expect((await pgas('run', '-n', 1, program('hex.mjs', body))).stdout).toBe('one two');
  });

  test.runIf(HAS_SIGNALS)('holds PEs back for a stalled reader, until Ctrl-C', async () => {
    const tally = file('tally', '');
    const body = `const { appendFileSync } = await import('node:fs');
      for (;;) { console.log('x'.repeat(9999)); appendFileSync(${JSON.stringify(tally)}, '.'); }`;
    const { child } = pgas('run', '-n', 4, program('flood.mjs', body));
    await once(child.stdout, 'data');
    child.stdout.pause();
    await sleep(500);
    expect(statSync(at('tally')).size).toBeLessThan(300);
    child.kill('SIGINT');
    const [status, signal] = await once(child, 'exit');
    expect(status ?? signal).toBeOneOf([130, 'SIGINT']);
    child.stdout.resume();
  });
});
