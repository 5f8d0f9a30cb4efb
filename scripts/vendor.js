// Copies what the package uses of other packages into dist/vendor/, with their licences. As
// dependencies they would be several times the size of the package itself.

import { cpSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { build } from 'esbuild';

export const VENDOR = 'dist/vendor';

/** What src/ imports from each. */
const LIBRARIES = {
  'cli-progress': '{ SingleBar }',
  commander: '*',
  'csv-stringify/sync': '{ stringify }',
  jstat: '{ default }',
  sucrase: '{ getFormattedTokens, transform }',
  tinybench: '{ Bench }',
  valibot:
    '{ array, boolean, custom, finite, integer, minValue, nullable, number, object, optional, pipe, safeParse, string }',
};
/**
 * These reach dist/ in other ways: the MPI binding's headers, the report's charts, and the standard
 * library that is compiled into the Wasm.
 */
const OTHERS = ['node-api-headers', 'chart.js', '@kurkle/color', 'assemblyscript'];

/** An esbuild plugin that points imports at the copies. */
export const vendored = {
  name: 'vendored',
  setup(bundler) {
    bundler.onResolve(
      { filter: RegExp(`^(${Object.keys(LIBRARIES).join('|')})$`) },
      ({ path }) => ({
        path: `./vendor/${path}.js`,
        external: true,
      }),
    );
  },
};

/** Resolves to the folders of the packages that went in. */
async function bundle([name, exports]) {
  const { metafile } = await build({
    stdin: { contents: `export ${exports} from '${name}'`, resolveDir: '.' },
    outfile: `${VENDOR}/${name}.js`,
    bundle: true,
    minify: true,
    metafile: true,
    format: 'esm',
    platform: 'node',
    target: 'node20',
    mainFields: ['module', 'main'],
    // CommonJS code asks for Node's modules in this way.
    banner: { js: 'const require = process.getBuiltinModule;' },
  });
  const folderOf = (file) => /.*node_modules\/(@[^/]+\/)?[^/]+/.exec(file) ?? [];
  return Object.keys(metafile.inputs).flatMap((file) => folderOf(file).slice(0, 1));
}

function notice(folder) {
  const manifest = JSON.parse(readFileSync(`${folder}/package.json`, 'utf8'));
  // Older packages list their licences.
  const { name, version, license = manifest.licenses[0].type } = manifest;
  const files = readdirSync(folder).filter((entry) => /^(licen[cs]e|notice)/i.test(entry));
  if (files.length === 0) throw new Error(`${name} has no licence file, so it cannot be bundled`);
  const texts = files.map((file) => readFileSync(`${folder}/${file}`, 'utf8').trim());
  return `${name} ${version} (${license})\n\n${texts.join('\n\n')}\n`;
}

export async function vendor() {
  rmSync(VENDOR, { recursive: true, force: true });
  const bundled = await Promise.all(Object.entries(LIBRARIES).map(bundle));
  cpSync('node_modules/node-api-headers/include', `${VENDOR}/node-api`, { recursive: true });
  const folders = [...bundled.flat(), ...OTHERS.map((name) => `node_modules/${name}`)];
  const notices = [...new Set(folders)].map(notice).sort();
  writeFileSync(`${VENDOR}/LICENSES.txt`, notices.join(`\n${'-'.repeat(80)}\n\n`));
}
