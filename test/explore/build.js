// Compiles the scenarios against a patched copy of assembly/. Builds are kept by their content.

import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { MUTATIONS, switchOf } from './mutations.js';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));
const CACHE = join(ROOT, 'node_modules/.cache/wasm-pgas');
const ENTRY = 'test/explore/scenarios.as.ts';
const CONFIG = 'assembly/asconfig.json';
const LIBRARY = ['rma', 'sync', 'queue', 'pool'].map((name) => `assembly/${name}`);

/** So that a few steals can wrap the counter. Damping then holds for rings of 8 and up to 11 PEs. */
const ATTEMPT_BITS = 4;
const SWITCH = "\n@external('scenarios.as', 'mutation')\ndeclare const mutation: i32;\n";

const read = (path) => readFileSync(join(ROOT, path), 'utf8');

/** With single spaces and no comments, so that a patch depends on neither. */
const codeOf = (text) => text.replaceAll(/\/\/.*|\/\*[^]*?\*\//g, '').replaceAll(/\s+/g, ' ');

/** Throws unless `from` is there exactly once: a patch that misses would prove nothing. */
export function patch(sources, file, from, to) {
  const parts = sources[`assembly/${file}`]?.split(from) ?? [''];
  if (parts.length !== 2) {
    throw new Error(`assembly/${file} has "${from}" ${parts.length - 1} times; a patch needs one`);
  }
  sources[`assembly/${file}`] = parts.join(to);
}

function patchedSources() {
  const library = LIBRARY.flatMap((folder) =>
    readdirSync(join(ROOT, folder), { recursive: true })
      .filter((name) => name.endsWith('.ts'))
      .map((name) => `${folder}/${name.replaceAll('\\', '/')}`),
  );
  const paths = [ENTRY, 'assembly/abi.ts', 'assembly/layout.ts', ...library.sort()];
  const sources = Object.fromEntries(paths.map((path) => [path, codeOf(read(path))]));

  patch(sources, 'queue/stealval.ts', 'ATTEMPT_BITS = 24', `ATTEMPT_BITS = ${ATTEMPT_BITS}`);
  for (const [name, { file, from, to }] of Object.entries(MUTATIONS)) {
    patch(sources, file, from, to(`(mutation == ${switchOf(name)})`));
    if (!sources[`assembly/${file}`].endsWith(SWITCH)) sources[`assembly/${file}`] += SWITCH;
  }
  return sources;
}

function compile(sources, output) {
  const folder = mkdtempSync(join(tmpdir(), 'pgas-explore-'));
  try {
    for (const [path, text] of Object.entries(sources)) {
      mkdirSync(dirname(join(folder, path)), { recursive: true });
      writeFileSync(join(folder, path), text);
    }
    const asc = join(ROOT, 'node_modules/assemblyscript/bin/asc.js');
    const flags = ['--config', join(ROOT, CONFIG), '--target', 'coroutines', '-o', output];
    execFileSync(
      process.execPath,
      ['--liftoff-only', '--enable-source-maps', asc, ENTRY, ...flags],
      { cwd: folder },
    );
  } finally {
    rmSync(folder, { recursive: true });
  }
}

export function buildScenarios() {
  const sources = patchedSources();
  const tools = [
    CONFIG,
    'assembly/layouts.js',
    'assembly/transform.js',
    'node_modules/assemblyscript/package.json',
  ];
  const key = createHash('sha256').update(JSON.stringify([sources, tools.map(read)]));
  const kept = join(CACHE, `${key.digest('hex')}-explore.wasm`);
  if (!existsSync(kept)) {
    // Renamed, so that a run beside this one never reads half a file.
    const fresh = `${kept}.${process.pid}.wasm`;
    compile(sources, fresh);
    renameSync(fresh, kept);
  }
  return new WebAssembly.Module(readFileSync(kept));
}
