// The package as a user gets it: installed by npm, outside the checkout.

import { cpSync, mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { execute, node } from './run.js';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));

/** Resolves to what the command printed, or rejects with its complaint. */
export async function succeed(cwd, command, ...args) {
  const { status, stdout, stderr } = await execute(command, args, { cwd });
  if (status !== 0) throw new Error(`${command} ${args.join(' ')}: status ${status}\n${stderr}`);
  return stdout;
}

/** Resolves to what tsc finds wrong with `files`, and with the declarations of the packages that they use. */
export async function typeCheck(folder, files, options) {
  const compilerOptions = { strict: true, noEmit: true, skipDefaultLibCheck: true, ...options };
  writeFileSync(join(folder, 'tsconfig.json'), JSON.stringify({ compilerOptions, files }));
  const { stdout, stderr } = await node([
    join(ROOT, 'node_modules/typescript/bin/tsc'),
    '-p',
    folder,
  ]);
  return stdout + stderr;
}

/** By its script, because on Windows `npm` is a .cmd file, which only a shell can run. */
function npm(cwd, ...args) {
  const script = process.env.npm_execpath;
  if (!script) throw new Error('start these tests with npm or npx');
  return succeed(cwd, process.execPath, script, ...args);
}

/** A user's project, in a folder whose name has a space. */
export class Project {
  #temporary = realpathSync(mkdtempSync(join(tmpdir(), 'pgas-')));
  folder = join(this.#temporary, 'my project');

  /** It starts as a copy of the folder `sources`, or empty. */
  constructor(sources) {
    mkdirSync(this.folder);
    if (sources) cpSync(sources, this.folder, { recursive: true });
    writeFileSync(this.at('package.json'), '{ "private": true, "type": "module" }');
  }

  at = (...names) => join(this.folder, ...names);
  run = (command, ...args) => succeed(this.folder, command, ...args);
  install = (...args) => npm(this.folder, 'install', '--no-audit', '--no-fund', ...args);
  pgas = (...args) => npm(this.folder, 'exec', '--no', '--offline', '--', 'pgas', ...args);
  remove = () => rmSync(this.#temporary, { recursive: true, force: true });

  /** Packs what is built already, and returns its name. The tarball must need neither a registry nor a script. */
  async installTarball() {
    const flags = ['--ignore-scripts', '--json', '--pack-destination', this.#temporary];
    const [{ filename }] = JSON.parse(await npm(ROOT, 'pack', ...flags));
    await this.install('--offline', '--ignore-scripts', join(this.#temporary, filename));
    return filename;
  }
}
