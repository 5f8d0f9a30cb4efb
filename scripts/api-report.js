// Writes the public surface to api/, and the pool's options to the manual.
// With --check it fails if that changes anything.

import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Extractor, ExtractorConfig } from '@microsoft/api-extractor';
import ts from 'typescript';
import { fieldsOf } from './json-fields.js';
import { withManualTable } from './pool-options.js';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
const check = process.argv.includes('--check');
const pgas = (...args) =>
  execFileSync(process.execPath, ['dist/cli.js', ...args], { encoding: 'utf8' });

function record(file, lines) {
  const text = `${lines.join('\n')}\n`;
  if (!check) return writeFileSync(file, text);
  const before = new Set(readFileSync(file, 'utf8').split(/\r?\n/));
  const after = new Set(text.split('\n'));
  const changes = [
    ...[...before].filter((line) => !after.has(line)).map((line) => `- ${line}`),
    ...[...after].filter((line) => !before.has(line)).map((line) => `+ ${line}`),
  ];
  if (changes.length === 0) return;
  console.error(`${file} is out of date; npm run api rewrites it:\n${changes.join('\n')}`);
  process.exitCode = 1;
}

/** The help of a command, and then of each command under it. */
function helpOf(path) {
  const text = pgas(...path, '--help');
  const commands = text.split(/^Commands:$/m)[1] ?? '';
  return [
    { name: ['pgas', ...path].join(' '), text },
    ...[...commands.matchAll(/^ {2}(?!help)(\w+)/gm)].flatMap(([, next]) =>
      helpOf([...path, next]),
    ),
  ];
}

/** A line for a command's usage and each of its flags. Defaults depend on the machine. */
function flagsOf({ name, text }) {
  const flags = text
    .split(/^Commands:$/m)[0]
    .replaceAll(/\n {4,}/g, ' ')
    .matchAll(/^ {2}(-\S.*?) {2,}(?:.*choices: (.*?)(?:, default.*)?\))?/gm);
  return [
    /^Usage: (.*)/.exec(text)[1],
    ...[...flags].map(([, flag, choices]) => `${name} ${flag}${choices ? `: ${choices}` : ''}`),
  ];
}

/** The fields of real documents, from the smallest run of each command. test/gpu has those of a GPU's. */
function jsonFields() {
  const folder = mkdtempSync(join(tmpdir(), 'pgas-api-'));
  const sized = '--samples 1 --max-size 8';
  const commands = [
    'run examples/hello.ts --transport sim',
    'run examples/ring.ts',
    'uts -d 3',
    'bpc --depth 1 --consumers 1',
    'madness --gaussians 1 --order 3 --threshold 1e-3',
    'nqueens 6',
    'cholesky --size 8 --tile 4 --members 2,3 --steal chunk',
    'gemm --size 8 --tile 4',
    'fib 5',
    'sparselu --tiles 2',
    'syn --depth 1',
    'betweenness 3',
    'tsp 5',
    'bench steal --samples 1 --volumes 1',
    `bench rma ${sized}`,
    `bench collectives ${sized}`,
    ...['atomics', 'locks', 'queue', 'sha1'].map((name) => `bench ${name} --samples 1`),
  ].map((line) => line.split(' '));
  commands.push(['compare', 'nqueens:6', '-r', '1', '-q', 'sdc,sws', '-o', folder]);
  commands.push(['compare', 'examples/quadrature.ts', '-r', '1', '--no-steals', '-o', folder]);
  commands.push(['reproduce', 'gpu-inside', '-o', folder]);
  try {
    const documents = commands.map((args) => {
      const pes = /queue|sha1|reproduce/.test(args.slice(0, 2).join()) ? [] : ['-n', '3'];
      return JSON.parse(pgas(...args, ...pes, '--json'));
    });
    return fieldsOf(documents);
  } finally {
    rmSync(folder, { recursive: true });
  }
}

/** TypeScript can read enough of AssemblyScript for its declarations. */
function assemblyExports() {
  const program = ts.createProgram(['assembly/index.ts'], { noLib: true, types: [] });
  const checker = program.getTypeChecker();
  const module = checker.getSymbolAtLocation(program.getSourceFile('assembly/index.ts'));
  const isPublic = (node) =>
    !(ts.getCombinedModifierFlags(node) & ts.ModifierFlags.NonPublicAccessibilityModifier) &&
    !node.getFullText().slice(0, node.getLeadingTriviaWidth()).includes('@internal');
  const signature = (node) =>
    node
      .getText()
      .replace(node.body?.getText() ?? '', '')
      .replaceAll(/@\w+(\(.*?\))?|export |;/g, '')
      .replaceAll(/\s+/g, ' ')
      .trim();
  return checker
    .getExportsOfModule(module)
    .flatMap((symbol) => {
      const target =
        symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
      const [node] = target.declarations;
      if (!node.members) return signature(node);
      return node.members.filter(isPublic).map((member) => `${symbol.name}: ${signature(member)}`);
    })
    .sort();
}

for (const file of ['api-extractor.json', 'api-extractor.gpu.json']) {
  const config = ExtractorConfig.loadFileAndPrepare(file);
  if (!Extractor.invoke(config, { localBuild: !check, printApiReportDiff: check }).succeeded)
    process.exitCode = 1;
}
record('api/assembly.txt', assemblyExports());
record('api/flags.txt', helpOf([]).flatMap(flagsOf));
const BALANCERS = 'docs/reference/balancers.md';
record(BALANCERS, withManualTable(readFileSync(BALANCERS, 'utf8')).trimEnd().split(/\r?\n/));
record('api/json-fields.txt', jsonFields());
