// Builds dist/. A part is rebuilt only if its inputs have changed. An argument is a regular
// expression that picks some outputs: `node scripts/build.js 'core|index'`.

import { execFile } from 'node:child_process';
import { createHash } from 'node:crypto';
import {
  copyFileSync,
  existsSync,
  renameSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { availableParallelism } from 'node:os';
import { basename, dirname, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { build } from 'esbuild';
import { generateSha1, generateSiblings } from './generate-sha1.js';
import { VENDOR, vendor, vendored } from './vendor.js';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

const STAMPS = 'build/stamps';
const GENERATED = 'assembly/workloads/sha1';
const CACHE = 'node_modules/.cache/wasm-pgas';
// Absolute, or asc does not find the transform that it names. Users get there through the
// asconfig.json at the root, whose `extends` asc resolves to an absolute path.
const CONFIG = resolve('assembly/asconfig.json');
// Optimising the compiler's own Wasm costs more than it saves, and without the other flag asc
// starts itself a second time.
const ASC = ['--liftoff-only', '--enable-source-maps', 'node_modules/assemblyscript/bin/asc.js'];
const WANTED = new RegExp(process.argv[2] ?? '');
/** Generated sources, and the entries that they describe. Any build brings them up to date. */
const SIGNATURES = {
  'src/core/exports.generated.ts': 'assembly/shim/index.ts',
  'src/measure/bench/exports.generated.ts': 'assembly/bench/index.ts',
};
const node = (...args) => promisify(execFile)(process.execPath, args);
const versionOf = (folder) => JSON.parse(readFileSync(`${folder}/package.json`, 'utf8')).version;

function fingerprint(paths, recipe) {
  const hash = createHash('sha256').update(recipe);
  const visit = (path) => {
    if (!statSync(path).isDirectory()) hash.update(path).update(readFileSync(path));
    else for (const name of readdirSync(path).sort()) visit(join(path, name));
  };
  paths.forEach(visit);
  return hash.digest('hex');
}

const TOOLS = fingerprint(['package-lock.json', 'scripts/build.js'], '');

/** `recipe` stands for how the output is made: by default, this script and all the tools. */
async function step(output, inputs, run, recipe = TOOLS) {
  if (!WANTED.test(output) && !output.endsWith('.generated.ts')) return;
  const stamp = join(STAMPS, output.replaceAll('/', '-'));
  const wanted = fingerprint(inputs, recipe);
  const exists = (path) => statSync(path, { throwIfNoEntry: false });
  if (exists(output) && exists(stamp) && readFileSync(stamp, 'utf8') === wanted) return;
  rmSync(stamp, { force: true });
  console.error(`building ${output}`);
  await run(wanted);
  writeFileSync(stamp, wanted);
}

/** Keeps each module by its inputs, so that going back to a branch compiles nothing. */
async function cached(output, key, compile) {
  const kept = join(CACHE, `${key}-${basename(output)}`);
  if (existsSync(kept)) return copyFileSync(kept, output);
  await compile();
  // Renamed, so that a build running beside this one never copies half a file.
  copyFileSync(output, `${kept}.${process.pid}`);
  renameSync(`${kept}.${process.pid}`, kept);
}

const LIBRARY = [
  'abi.ts',
  'version.ts',
  'index.ts',
  'layout.ts',
  'layouts.js',
  'transform.js',
  'rma',
  'sync',
  'queue',
  'pool',
].map((name) => `assembly/${name}`);

/** Each module is built both ways: with the RMA primitives inlined, and with them as imports. */
const BOTH = ['threads', 'portable'];

const SWAP_GLOBALS = 'scripts/swap-globals.js';
const SIMULATED = ['--transform', `./${SWAP_GLOBALS}`, '--use', 'PGAS_SIMULATED=1'];

function wasm(name, entry, targets, ...flags) {
  return targets.map((target) => () => {
    const output = `dist/wasm/${name}.${target}.wasm`;
    const args = [entry, '--config', CONFIG, '--target', target, '-o', output, ...flags];
    return step(
      output,
      [
        'assembly/asconfig.json',
        ...LIBRARY,
        GENERATED,
        'assembly/workloads/abi.ts',
        'assembly/shim/devices.ts',
        dirname(entry),
        ...(name === 'core' ? ['assembly/algorithms'] : []),
        ...(target === 'coroutines' ? [SWAP_GLOBALS] : []),
      ],
      (key) => cached(output, key, () => node(...ASC, ...args)),
      [versionOf('.'), versionOf('node_modules/assemblyscript'), target, ...flags].join(),
    );
  });
}

/**
 * esbuild makes a chunk for each set of entries that share some code. With every entry importing
 * the whole library, that stays one file, which a worker loads much sooner than a dozen.
 */
const wholeLibrary = {
  name: 'whole-library',
  setup(bundler) {
    const library = resolve('src/index.ts');
    const entries = new Set();
    bundler.onResolve({ filter: /^\./ }, ({ kind, path, resolveDir }) => {
      if (kind === 'entry-point' || kind === 'dynamic-import')
        entries.add(resolve(resolveDir, path.replace(/\.js$/, '.ts')));
    });
    bundler.onLoad({ filter: /\.ts$/ }, ({ path }) => {
      if (!entries.has(path) || path === library) return undefined;
      const contents = `${readFileSync(path, 'utf8')}import ${JSON.stringify(library)};`;
      return { contents, loader: 'ts' };
    });
  },
};

/** Gets Node's modules without `require`, which a bundle that is an ES module does not have. */
const builtins = {
  name: 'builtins',
  setup(bundler) {
    bundler.onResolve({ filter: /^node:/ }, ({ path }) => ({ path, namespace: 'builtin' }));
    bundler.onLoad({ filter: /./, namespace: 'builtin' }, ({ path }) => ({
      contents: `module.exports = process.getBuiltinModule('${path}');`,
    }));
  },
};

const ABIS = ['assembly/abi.ts', 'assembly/workloads/abi.ts', 'assembly/tiles/abi.ts'];

const javascript = () =>
  step('dist/index.js', ['src', ...ABIS], async () => {
    for (const name of readdirSync('dist')) if (name.endsWith('.js')) rmSync(join('dist', name));
    const options = {
      outdir: 'dist',
      bundle: true,
      format: 'esm',
      platform: 'node',
      target: 'node20',
      packages: 'external',
    };
    // Bundled, because a worker starts faster from a few files than from many.
    await build({
      ...options,
      entryPoints: {
        index: 'src/index.ts',
        internal: 'src/internal.ts',
        worker: 'src/node/worker.ts',
        'compile-worker': 'src/node/compile-worker.ts',
        'workload-program': 'src/measure/driver/program.ts',
        'bench-program': 'src/measure/bench/program.ts',
        gpu: 'src/node/gpu.ts',
        cli: 'src/cli/main.ts',
      },
      splitting: true,
      plugins: [vendored, wholeLibrary],
    });
    await build({
      ...options,
      entryPoints: ['src/node/typescript-hooks.ts', 'src/node/gpu-worker.ts'],
      plugins: [vendored],
    });
    // Inlined into every report, with Chart.js and its licence banner.
    await build({
      entryPoints: ['src/report/draw.ts'],
      outfile: 'dist/report-draw.js',
      bundle: true,
      minify: true,
      target: 'es2020',
    });
  });

/** For each entry, one file that holds its worker and its Wasm, so that every bundler can take it as it is. */
const browser = () =>
  step('dist/browser/index.js', ['src', 'dist/wasm/core.threads.wasm'], async () => {
    const options = { bundle: true, format: 'esm', platform: 'browser', target: 'es2022' };
    for (const [entry, workerEntry] of Object.entries({ index: 'worker', gpu: 'gpu-worker' })) {
      const worker = await build({
        ...options,
        entryPoints: [`src/browser/${workerEntry}.ts`],
        minify: true,
        write: false,
      });
      await build({
        ...options,
        entryPoints: [`src/browser/${entry}.ts`],
        outfile: `dist/browser/${entry}.js`,
        define: {
          CORE_WASM: JSON.stringify(readFileSync('dist/wasm/core.threads.wasm', 'base64')),
          WORKER_SOURCE: JSON.stringify(worker.outputFiles[0].text),
        },
      });
    }
  });

/** For bundlers and Jest, which take the package away from its files. See src/installed.ts. */
const standalone = () =>
  step('dist/index.cjs', ['src', 'dist/wasm/core.threads.wasm'], async () => {
    const bundle = (entry, files, options) =>
      build({
        entryPoints: [entry],
        bundle: true,
        minify: true,
        keepNames: true,
        platform: 'node',
        target: 'node20',
        external: ['assemblyscript'],
        plugins: [builtins],
        define: {
          EMBEDDED: JSON.stringify({ version: versionOf('.'), files }),
          'import.meta.url': 'undefined',
        },
        ...options,
      });
    const worker = await bundle('src/node/worker.ts', {}, { format: 'iife', write: false });
    const files = {
      'worker.js': worker.outputFiles[0].text,
      'wasm/core.threads.wasm': readFileSync('dist/wasm/core.threads.wasm', 'base64'),
    };
    await bundle('src/index.ts', files, { format: 'cjs', outfile: 'dist/index.cjs' });
    const { metafile } = await bundle(
      'src/index.ts',
      {},
      { format: 'esm', write: false, metafile: true },
    );
    const names = Object.values(metafile.outputs)[0].exports.join(', ');
    writeFileSync(
      'dist/bundled.mjs',
      `import all from './index.cjs';\nexport const { ${names} } = all;\n`,
    );
  });

const libraries = () => step(`${VENDOR}/LICENSES.txt`, ['scripts/vendor.js'], vendor);

async function poolOptions() {
  const inputs = [
    'scripts/pool-options.js',
    'src/core/pool-options.ts',
    'src/core/pool-presets.ts',
    'assembly/abi.ts',
  ];
  const outputs = {
    'src/tasks/options.generated.ts': 'typeScript',
    'assembly/pool/options.generated.ts': 'assemblyScript',
  };
  for (const [output, language] of Object.entries(outputs)) {
    await step(output, inputs, async () => {
      const generators = await import('./pool-options.js');
      writeFileSync(output, generators[language]());
    });
  }
}

async function signatures() {
  for (const [output, entry] of Object.entries(SIGNATURES)) {
    await step(output, [...LIBRARY, dirname(entry), 'scripts/generate-exports.js'], async () => {
      // On demand, because loading TypeScript takes longer than a build with nothing to do.
      const { generateExports } = await import('./generate-exports.js');
      writeFileSync(output, generateExports(entry, output));
    });
  }
}

const types = () =>
  step('dist/types', ['src', 'tsconfig.json', 'assembly/abi.ts'], async () => {
    await node('node_modules/typescript/bin/tsc', '-p', 'tsconfig.build.json');
    // Marked as CommonJS, they serve `require`, and an ES module can pass them on.
    writeFileSync('dist/types/package.json', '{ "type": "commonjs" }\n');
    writeFileSync('dist/index.d.ts', "export * from './types/src/index.js';\n");
    writeFileSync('dist/gpu.d.ts', "export * from './types/src/node/gpu.js';\n");
  });

for (const folder of ['dist/wasm', STAMPS, CACHE, GENERATED])
  mkdirSync(folder, { recursive: true });
writeFileSync(`${GENERATED}/generated.ts`, generateSha1());

/** Its static data lies above that of the workloads, which share its memory. */
function sha1(bits) {
  const entry = `${GENERATED}/siblings-${bits}.ts`;
  writeFileSync(entry, generateSiblings(bits));
  return wasm(`sha1-${bits}`, entry, ['threads'], '--memoryBase', `${0xf0000}`);
}

const FMA = ['--enable', 'relaxed-simd'];
const tiles = (name, ...flags) => wasm(name, 'assembly/tiles/index.ts', ['threads'], ...flags);

const steps = [
  ...wasm('workloads', 'assembly/workloads/index.ts', BOTH),
  ...wasm('workloads', 'assembly/workloads/index.ts', ['coroutines'], ...SIMULATED),
  ...wasm('bench', 'assembly/bench/index.ts', BOTH),
  ...wasm('core', 'assembly/shim/index.ts', BOTH, '--memoryBase', '1024'),
  ...tiles('tiles'),
  ...tiles('tiles-fma-128', ...FMA),
  ...tiles('tiles-fma-256', ...FMA, '--use', 'PGAS_WIDE=1'),
  ...[128, 256].flatMap(sha1),
  javascript,
  libraries,
  types,
];
try {
  await poolOptions();
  await signatures();
  const lane = async () => {
    while (steps.length > 0) await steps.shift()();
  };
  await Promise.all(Array.from({ length: availableParallelism() }, lane));
  await Promise.all([browser(), standalone()]);
} catch (error) {
  console.error(error.stdout || error.stderr || error.message);
  process.exit(1);
}
