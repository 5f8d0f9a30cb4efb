import { statSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import type { Command } from 'commander';
import { readResults } from '../measure/compare/read.js';
import type { Results } from '../measure/compare/results.js';
import { header } from '../measure/document.js';
import { findingsOf, type Named, tableOf } from '../report/findings.js';
import { openFolder, RESULTS_FILE, saveReport } from '../report/folder.js';
import { printJson, table } from './table.js';

/** A label must not steer the terminal. */
const printable = (text: string): string => text.replace(/\p{Cc}/gu, ' ');

function describe({ name, results }: Named): string {
  const { headline, standings, machine, warnings } = findingsOf(results);
  const [heading, ...rows] = tableOf(results).map((cells) => cells.map(printable));
  const against = standings.map(
    ({ title, value, detail, verdict }) => `  ${title}: ${value}, ${verdict} (${detail})`,
  );
  const lines = (texts: string[]): string => texts.map(printable).join('\n');
  return [
    lines([name, machine]),
    table(heading, rows),
    lines([...warnings, `${headline}.`, ...against]),
  ].join('\n\n');
}

export function printReport(all: Named[], page: string): void {
  console.log(`${all.map(describe).join('\n\n')}\n\nReport: ${page}`);
}

export function nameOf(path: string, { label }: Results): string {
  if (label) return label;
  return basename(path) === RESULTS_FILE
    ? basename(dirname(resolve(path)))
    : basename(path, '.json');
}

function report(given: string[], flags: { out?: string; json?: boolean }): void {
  const paths = given.map((path) =>
    statSync(path, { throwIfNoEntry: false })?.isDirectory() ? join(path, RESULTS_FILE) : path,
  );
  const read = paths.map(readResults);
  const names = read.map((results, i) => nameOf(paths[i], results));
  const all = read.map((results, i) => {
    const shared = names.indexOf(names[i]) !== names.lastIndexOf(names[i]);
    return { name: shared ? `${names[i]} (${i + 1})` : names[i], results };
  });

  // Only a folder's own results.json may replace the report in it.
  const inPlace = paths.length === 1 && basename(paths[0]) === RESULTS_FILE;
  const page = saveReport(openFolder(flags.out ?? (inPlace ? dirname(paths[0]) : undefined)), all);
  if (!flags.json) return printReport(all, page);
  const simulated = read.some((results) => results.simulated);
  printJson({ ...header('report', { files: paths }), simulated, report: page, results: read });
}

export function addReport(program: Command): void {
  program
    .command('report')
    .description('redraw a saved comparison, or several side by side')
    .argument('<results...>', 'results.json files, or their folders')
    .option(
      '-o, --out <folder>',
      "where to write (default: a lone results.json's folder, or a new one)",
    )
    .option('--json', 'print one JSON document and nothing else')
    .action(report);
}
