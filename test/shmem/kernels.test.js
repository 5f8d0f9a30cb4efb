import {
  cpSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import binaryen from 'assemblyscript/binaryen';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { start } from 'wasm-pgas';
import { buildFor, loadWasm, manifestOf } from '../../dist/internal.js';
import { failureOf, node, onPes, pgas, pgasBuild, programOf } from '../support/run.js';

const folder = mkdtempSync(join(tmpdir(), 'pgas kernels '));
const at = (name) => join(folder, name);
const moduleOf = (name) => new WebAssembly.Module(readFileSync(at(name)));
const files = { own: at('kernels.wasm'), gups: at('gups.wasm'), plain: at('user/plain.wasm') };

/** A project that has installed the package, and compiles with asc itself. */
function buildWithAsc() {
  mkdirSync(at('user/node_modules'), { recursive: true });
  symlinkSync(resolve('.'), at('user/node_modules/wasm-pgas'), 'junction');
  cpSync('test/shmem/kernels.as.ts', at('user/plain.as.ts'));
  const asc = resolve('node_modules/assemblyscript/bin/asc.js');
  const flags = ['--config', 'node_modules/wasm-pgas/asconfig.json', '-o', 'plain.wasm'];
  return node(['--liftoff-only', '--enable-source-maps', asc, 'plain.as.ts', ...flags], {
    cwd: at('user'),
  });
}

beforeAll(async () => {
  cpSync('examples/gups', folder, { recursive: true });
  cpSync('test/shmem/kernels.as.ts', at('kernels.as.ts'));
  const builds = [pgasBuild(at('gups.as.ts'), at('kernels.as.ts')), buildWithAsc()];
  for (const build of await Promise.all(builds)) {
    expect(build).toMatchObject({ status: 0, stderr: '' });
  }
});
afterAll(() => rmSync(folder, { recursive: true }));

test("a kernel reaches a warm job's arrays, before a restart and after", async () => {
  const program = programOf(async (shmem, tools, file) => ({
    ...(await shmem.load(file, { host: { twice: (x) => 2 * x } })),
    exit: () => process.exit(),
  }));
  const job = await start(program, { pes: 1, args: files.own });
  const words = await job.alloc(Int32Array, 2);
  await job.all.sendRight(words, 3);
  await failureOf(job.any.exit());
  await job.all.sendRight(words.subarray(1), 4);
  await job.close();
  expect([...words]).toEqual([6, 8]);
});

describe('load', () => {
  test.each(['own', 'plain', 'portable'])(
    'the %s build shares the heap, locks and collectives',
    async (name) => {
      const source =
        files[name] ?? buildFor(loadWasm('core', 'portable'), moduleOf('kernels.wasm'));
      const body = async (shmem, tools, source) => {
        const kernel = await shmem.load(source, { host: { twice: (x) => 2 * x } });
        const words = shmem.alloc(Int32Array, 2);
        kernel.sendRight(words.subarray(1), shmem.myPe + 1);
        const sums = shmem.alloc(Int32Array, 3);
        return [words[1], kernel.count(words, 100), kernel.rowSums(sums), ...sums];
      };
      expect(await onPes(3, body, { args: source })).toEqual([
        [6, 300, 2, 2, 1, 1],
        [2, 300, 2, 2, 1, 1],
        [4, 300, 2, 2, 1, 1],
      ]);
    },
  );

  test.each(['threads', 'sim'])('a kernel adds floats on %s', async (transport) => {
    const body = async (shmem, tools, source) => {
      const kernel = await shmem.load(source, { host: { twice: (x) => x } });
      return kernel.addFloats(shmem.alloc(Float32Array, 1), shmem.alloc(Float64Array, 1));
    };
    expect(await onPes(3, body, { args: files.own, transport })).toEqual([4.5, 4.5, 4.5]);
  });

  test('refuses bad modules and arguments, and leaves what is loaded intact', async () => {
    const stale = readFileSync(files.own);
    stale.write('"abi":0', stale.indexOf('"abi":'));
    const body = async (shmem, { assert }, { own, gups, plain, stale }) => {
      const imports = { host: { twice: (x) => x } };
      const refused = (source, message, given = imports) =>
        assert.rejects(shmem.load(source, given), { code: 'BAD_MODULE', message });
      const { update } = await shmem.load(gups);
      const kernel = await shmem.load(own, imports);
      await shmem.load(own, imports);

      await refused(plain, /would overwrite another module's.*--memory-base 73728/);
      await refused(own, /host/, {});
      await refused(stale, /\(ABI 0\).*Run: npx pgas build NAME\.as\.ts/);
      await refused(Uint8Array.of(0, 97, 115, 109, 1, 0, 0, 0), /not built for wasm-pgas/);
      await refused(Uint8Array.of(1, 2, 3, 4), /magic/);
      await refused('absent.wasm', /absent\.wasm.*ENOENT/);
      await refused('absent.as.ts', /absent\.as\.ts.*ENOENT/);
      await refused('kernel.ts', /does not end in \.as\.ts.*pgas build/);
      await assert.rejects(shmem.load(7), { code: 'BAD_ARGUMENT' });

      const words = shmem.alloc(Int32Array, 1);
      assert.throws(() => update(words, 3, 0), /power of two at .*gups\.as\.ts/);
      assert.throws(() => kernel.count(words), { code: 'BAD_ARGUMENT' });
      assert.throws(() => kernel.count([0], 1), { code: 'TYPE_MISMATCH' });
      assert.throws(() => kernel.count(new Int32Array(1), 1), { code: 'NOT_SYMMETRIC' });
      // A view that a kernel has taken before is refused too, once its block is freed.
      const view = words.subarray(0);
      kernel.count(view, 1);
      shmem.free(words);
      assert.throws(() => kernel.count(words, 1), { code: 'USE_AFTER_FREE' });
      assert.throws(() => kernel.count(view, 1), { code: 'USE_AFTER_FREE' });
      return [0, 1, 2, 3].map((index) => kernel.prime(index));
    };
    expect(await onPes(1, body, { args: { ...files, stale } })).toEqual([[2, 3, 5, 7]]);
  });

  test('takes a module from another release with the same ABI', async () => {
    const bytes = readFileSync(files.own);
    bytes.write('"version":"9', bytes.indexOf('"version":"'));
    expect(manifestOf(new WebAssembly.Module(bytes)).version).toMatch(/^9/);
    const body = async (shmem, tools, bytes) =>
      (await shmem.load(bytes, { host: { twice: (x) => x } })).prime(2);
    expect(await onPes(1, body, { args: bytes })).toEqual([5]);
  });

  test('a failed assertion ends the job with its PE, message and line', async () => {
    const body = async (shmem, tools, own) => {
      const { prime } = await shmem.load(own, { host: { twice: (x) => x } });
      prime(3 + shmem.myPe);
      shmem.barrierAll();
    };
    const error = await failureOf(onPes(2, body, { args: files.own }));
    expect(error).toMatchObject({ code: 'PE_TRAPPED', pe: 1 });
    expect(error.message).toMatch(/only four primes: π at .*kernels\.as\.ts:\d+:3/);
  });

  test('each transport gets its build, and a threads build alone serves only threads', () => {
    const [threads, portable] = ['threads', 'portable'].map((build) => loadWasm('core', build));
    expect(manifestOf(buildFor(threads, moduleOf('gups.wasm'))).portable).toBe(false);
    expect(manifestOf(buildFor(portable, moduleOf('gups.wasm'))).portable).toBe(true);
    expect(() => buildFor(portable, moduleOf('user/plain.wasm'))).toThrow(/--target portable/);
  });
});

test.each(['own', 'plain'])('the optimiser leaves the fences in the %s build', (name) => {
  const module = binaryen.readBinary(readFileSync(files[name]));
  for (const exported of ['putFencePut', 'putQuietGet']) {
    const { value } = binaryen.getExportInfo(module.getExport(exported));
    const { body } = binaryen.getFunctionInfo(module.getFunction(value));
    expect(binaryen.emitText(body), exported).toMatch(/store[^]*atomic\.fence[^]*(store|load)/);
  }
  module.dispose();
});

test('the GUPS example loses no update', async () => {
  const { status, stdout } = await pgas('run', at('gups.ts'), '-n', 3);
  expect(stdout).toMatch(/^3145728 updates, none lost/);
  expect(status).toBe(0);
});

describe('pgas build', () => {
  test('refuses a kernel that allocates', async () => {
    writeFileSync(at('bad.as.ts'), 'export function f(n: i32): Array<i32> { return [n]; }');
    const { status, stderr } = await pgasBuild(at('bad.as.ts'));
    expect(stderr).toMatch(/This module allocates/);
    expect(status).toBe(1);
  });

  test('names a missing file', async () => {
    const { status, stderr } = await pgas('build', 'absent.as.ts');
    expect(stderr).toMatch(/no AssemblyScript.*absent\.as\.ts/);
    expect(status).toBe(2);
  });
});

test('an async import gets a warning, and still loads', async () => {
  const program = programOf(async (shmem, _, [path]) => {
    await shmem.load(path, { host: { twice: async (x) => 2 * x, plain: () => {} } });
  });
  expect(await pgas('run', '-n', 1, program.href, files.own)).toMatchObject({
    status: 0,
    stderr: expect.stringMatching(
      /^wasm-pgas: warning: PE 0: the import host\.twice is async.*\n$/,
    ),
  });
});
