import { execFileSync } from 'node:child_process';
import { closeSync, mkdtempSync, openSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { launch } from 'wasm-pgas';
import { samplesOf } from '../support/manual.js';
import { CLI, failureOf, node, pgas, pgasBuild, pgasJson, programOf } from '../support/run.js';

const X64 = process.arch === 'x64';
const HAS_FLAG = X64 && parseInt(process.versions.node) >= 22;
const FUSES =
  HAS_FLAG &&
  process.platform === 'linux' &&
  /\bavx2\b/.test(readFileSync('/proc/cpuinfo', 'utf8'));

test('every width gives the known answer, and the result says which ran', async () => {
  expect(await pgasJson('uts', 'T5', '--simd', 128)).toMatchObject({
    simdBits: 128,
    verified: true,
  });
  expect(await pgasJson('uts', 'T5', '--simd', 256)).toMatchObject({
    simdBits: FUSES ? 256 : 128,
    verified: true,
  });
  expect(await pgasJson('uts', 'T1-2003', '--transport', 'sim')).toMatchObject({
    simdBits: 128,
    verified: true,
  });
});

test.runIf(X64 && !HAS_FLAG)(
  'an older Node is told what a newer one would give, unless 128 was asked for',
  async () => {
    expect((await pgas('uts', 'T1-2003')).stdout).toMatch(
      /^SHA-1 ran on 128-bit vectors: .*Node 22.*$/m,
    );
    expect((await pgas('uts', 'T1-2003', '--simd', 128)).stdout).toMatch(
      /^SHA-1 ran on 128-bit vectors\.$/m,
    );
  },
);

test.runIf(HAS_FLAG)('without AVX2 it falls back, and says why', async () => {
  const { stdout, status } = await node(['--no-enable-avx2', CLI, 'uts', 'T1-2003']);
  expect(stdout).toMatch(/128-bit vectors: the 256-bit kernel is no faster here.*\nVerified/);
  expect(status).toBe(0);
});

test.runIf(HAS_FLAG)(
  "V8's flags stay as they were, unless a program asks for 256 bits",
  async () => {
    // The tag is a hash of V8's version and flags.
    const tag = (_, { sha1Kernel }, args) => {
      const { cachedDataVersionTag } = process.getBuiltinModule('node:v8');
      const before = cachedDataVersionTag();
      if (args.length > 0) sha1Kernel(256);
      return before === cachedDataVersionTag() ? before : NaN;
    };
    const tags = [];
    for (const flags of [['compile'], ['--simd', 128], ['--simd', 256]]) {
      tags.push((await pgasJson('run', '-n', 1, programOf(tag), ...flags)).results[0]);
    }
    expect(tags).toEqual([expect.any(Number), tags[0], expect.any(Number)]);
    expect(tags[2]).not.toBe(tags[0]);
  },
);

test('another width is refused', async () => {
  expect(await pgas('uts', '--simd', 512)).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/128, 256/),
  });
  const program = programOf(() => {});
  expect(await failureOf(launch(program, { wideSimd: 256 }))).toMatchObject({ code: 'BAD_OPTION' });
});

test.runIf(FUSES)(
  "the manual's kernel is fused when asked, and only then",
  async ({ onTestFinished }) => {
    const folder = mkdtempSync(join(tmpdir(), 'pgas-simd-'));
    onTestFinished(() => rmSync(folder, { recursive: true }));
    const { file, text } = samplesOf('docs/reference/assemblyscript.md').find(
      ({ file }) => file === 'scale.as.ts',
    );
    writeFileSync(join(folder, file), text);
    await pgasBuild(join(folder, file));
    const program = programOf(async (shmem, { assert }, [path]) => {
      const array = shmem.alloc(Float32Array, 17).fill(3);
      (await shmem.load(path)).scale(array, 16, array.subarray(16));
      assert.deepEqual([...array], [...Array(16).fill(9), 3]);
    });
    for (const bits of ['128', '256']) {
      const run = ['run', '-n', '1', '--simd', bits, program.href, join(folder, 'scale.wasm')];
      // Not a pipe: Node makes those non-blocking, and V8 drops what it prints while one is full.
      const listing = join(folder, `${bits}.txt`);
      const stdout = openSync(listing, 'w');
      onTestFinished(() => closeSync(stdout));
      execFileSync(process.execPath, ['--no-liftoff', '--print-wasm-code', CLI, ...run], {
        stdio: ['ignore', stdout, 'pipe'],
        timeout: 60_000,
      });
      const multiplies = new Set(readFileSync(listing, 'utf8').match(/vmulps [xy]mm/g));
      expect([...multiplies]).toEqual([bits === '256' ? 'vmulps ymm' : 'vmulps xmm']);
    }
  },
);
