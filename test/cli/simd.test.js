import { execFileSync } from 'node:child_process';
import { closeSync, openSync, readFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { beforeAll, describe, expect, test } from 'vitest';
import { launch } from 'wasm-pgas';
import { samplesOf } from '../support/manual.js';
import { CLI, failureOf, node, pgas, pgasBuild, pgasJson, programOf } from '../support/run.js';
import { scratchFolder } from '../support/scripts.js';

const X64 = process.arch === 'x64';
const HAS_FLAG = X64 && parseInt(process.versions.node) >= 22;
// V8 heads its list of flags with the processor's features.
const FUSES = HAS_FLAG && (await node(['--v8-options'])).stdout.includes('AVX2=1');
/** Node 22 fails the check that users' kernels need. */
const FUSES_KERNELS = HAS_FLAG && parseInt(process.versions.node) >= 26;

const { at, file } = scratchFolder();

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

test.runIf(HAS_FLAG)("with V8's flags frozen it falls back, and says why", async () => {
  const { stdout, status } = await node(['--freeze-flags-after-init', CLI, 'uts', 'T1-2003']);
  expect(stdout).toMatch(/128-bit vectors: .*--freeze-flags-after-init.*\nVerified/);
  expect(status).toBe(0);
});

describe.concurrent('a launch that asks for 256 bits', () => {
  // Node 22 fuses the two splats into one. Node 26 aborts on a call, if it may inline without Liftoff.
  const source = file(
    'splats.as.ts',
    `export function splats(at: usize): void {
      const low = f32x4.mul(v128.load32_splat(at, 16), v128.load(at, 48));
      const high = f32x4.mul(v128.load32_splat(at, 32), v128.load(at, 64));
      v128.store(at, low, 80);
      v128.store(at, high, 96);
    }
    export function fibonacci(n: i32): i32 {
      return n < 2 ? n : fibonacci(n - 1) + fibonacci(n - 2);
    }`,
  );
  const RIGHT = [48, 52, 56, 60, 128, 136, 144, 152];
  const program = programOf(async (shmem, _, { path, calls }) => {
    const array = shmem.alloc(Float32Array, 28);
    array.set(Array.from(array.keys()));
    const { splats } = await shmem.load(path);
    for (let call = 0; call < calls; call++) splats(array);
    // The tag is a hash of V8's flags.
    const tag = process.getBuiltinModule('node:v8').cachedDataVersionTag();
    return { products: [...array.subarray(20)], tag };
  });
  const host = file(
    'host.mjs',
    `import { cachedDataVersionTag, setFlagsFromString } from 'node:v8';
    import { isMainThread, Worker } from 'node:worker_threads';
    import { launch } from ${JSON.stringify(new URL('index.js', pathToFileURL(CLI)))};
    import { sha1Kernel } from ${JSON.stringify(new URL('internal.js', pathToFileURL(CLI)))};
    const { flag, transport, inWorker, calls = 1 } = JSON.parse(process.argv[2]);
    if (inWorker && isMainThread) {
      new Worker(new URL(import.meta.url), { argv: process.argv.slice(2), execArgv: [] });
    } else {
      if (flag) setFlagsFromString(flag);
      const tags = new Set([cachedDataVersionTag()]);
      const watch = setInterval(() => tags.add(cachedDataVersionTag()), 1);
      const args = { path: ${JSON.stringify(at('splats.wasm'))}, calls };
      const options = { pes: 1, wideSimd: true, transport, args };
      const [{ products, tag }] = await launch(${JSON.stringify(program)}, options);
      clearInterval(watch);
      sha1Kernel(256);
      console.log(JSON.stringify({ products, tags: tags.add(tag).add(cachedDataVersionTag()).size }));
    }`,
  );
  beforeAll(() => pgasBuild(source));

  test.each([
    ['after enough calls to tier up', [], { calls: 300_000 }, FUSES_KERNELS],
    ['on the simulator', [], { transport: 'sim' }, FUSES_KERNELS],
    ['where every function is optimised', ['--no-liftoff'], {}, FUSES_KERNELS],
    ['where none is', ['--liftoff-only'], {}, FUSES_KERNELS],
    ['after the host has set a flag', [], { flag: '--no-wasm-lazy-compilation' }, FUSES_KERNELS],
    ['with frozen flags', ['--freeze-flags-after-init'], {}, false],
    ['from a worker', ['--freeze-flags-after-init'], { inWorker: true }, false],
  ])("is right, and keeps the host's flags, %s", async (_, flags, options, fuses) => {
    const { status, stdout, stderr } = await node([...flags, host, JSON.stringify(options)]);
    expect(stderr).toMatch(fuses ? /^$/ : /^wasm-pgas: warning: kernels will use 128-bit .*\n$/);
    expect([status, JSON.parse(stdout)]).toEqual([0, { products: RIGHT, tags: 1 }]);
  });
});

test('another width is refused', async () => {
  expect(await pgas('uts', '--simd', 512)).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/128, 256/),
  });
  const program = programOf(() => {});
  expect(await failureOf(launch(program, { wideSimd: 256 }))).toMatchObject({ code: 'BAD_OPTION' });
});

test.runIf(FUSES && FUSES_KERNELS)(
  "the manual's kernel is fused when asked, and only then",
  async ({ onTestFinished }) => {
    const { text } = samplesOf('docs/reference/assemblyscript.md').find(
      ({ file }) => file === 'scale.as.ts',
    );
    await pgasBuild(file('scale.as.ts', text));
    const program = programOf(async (shmem, { assert }, [path]) => {
      const array = shmem.alloc(Float32Array, 17).fill(3);
      (await shmem.load(path)).scale(array, 16, array.subarray(16));
      assert.deepEqual([...array], [...Array(16).fill(9), 3]);
    });
    for (const bits of ['128', '256']) {
      const run = ['run', '-n', '1', '--simd', bits, program.href, at('scale.wasm')];
      // Not a pipe: Node makes those non-blocking, and V8 drops what it prints while one is full.
      const listing = at(`${bits}.txt`);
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
