import { statSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import type { Command } from 'commander';
import type { Results } from '../measure/compare/results.js';
import { header } from '../measure/document.js';
import { isStudy, readSaved } from '../measure/study/read.js';
import type { Study } from '../measure/study/results.js';
import { findingsOf, machineOf, type Named, tableOf } from '../report/findings.js';
import { openFolder, RESULTS_FILE, saveReport, saveStudyReport } from '../report/folder.js';
import { answerOf } from '../report/study/answer.js';
import { sectionsOf } from '../report/study/sections.js';
import { stealsOf } from '../report/study/steps.js';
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

const LINE = /\S.{0,87}(?=\s|$)|\S+/g;
const wrapped = (text: string): string => printable(text).match(LINE)?.join('\n') ?? '';

function operationsIn(study: Study): string {
  const steals = stealsOf(study);
  const length = Math.max(0, ...steals.map(({ steps }) => steps.length));
  const rows = Array.from({ length }, (_, i) =>
    steals.map(({ steps }) => printable(steps.at(i)?.text ?? '')),
  );
  const heading = steals.map(({ queue }) => queue);
  return length > 0 ? `The operations of one steal, as recorded\n${table(heading, rows)}` : '';
}

/** The evidence comes first, so that the answer is what stays on the screen. */
export function printStudy(study: Study, page: string): void {
  const { headline, paragraphs, warnings } = answerOf(study);
  const tables = sectionsOf(study).flatMap((section) => {
    const [heading, ...rows] = section.table.map((cells) => cells.map(printable));
    return rows.length > 0 ? `${section.title}\n${table(heading, rows)}` : [];
  });
  const blocks = [
    wrapped(machineOf(study.parts[0])),
    ...tables,
    operationsIn(study),
    `Report: ${page}`,
    warnings.map(wrapped).join('\n'),
    wrapped(headline),
    ...paragraphs.map(({ topic, text }) => wrapped(`${topic}: ${text}`)),
  ];
  console.log(blocks.filter(Boolean).join('\n\n'));
}

export function nameOf(path: string, { label }: Results): string {
  if (label) return label;
  return basename(path) === RESULTS_FILE
    ? basename(dirname(resolve(path)))
    : basename(path, '.json');
}

/** Beside other results, a study counts as its parts. */
function namedIn(paths: string[], read: (Results | Study)[]): Named[] {
  const all = read.flatMap((saved, i) =>
    (isStudy(saved) ? saved.parts : [saved]).map((results) => ({
      name: nameOf(paths[i], results),
      results,
    })),
  );
  const names = all.map(({ name }) => name);
  return all.map(({ name, results }, i) => {
    const shared = names.indexOf(name) !== names.lastIndexOf(name);
    return { name: shared ? `${name} (${i + 1})` : name, results };
  });
}

function report(given: string[], flags: { out?: string; json?: boolean }): void {
  const paths = given.map((path) =>
    statSync(path, { throwIfNoEntry: false })?.isDirectory() ? join(path, RESULTS_FILE) : path,
  );
  const read = paths.map(readSaved);
  const all = namedIn(paths, read);
  const study = read.length === 1 ? read.find(isStudy) : undefined;

  // Only a folder's own results.json may replace the report in it.
  const inPlace = paths.length === 1 && basename(paths[0]) === RESULTS_FILE;
  const folder = openFolder(flags.out ?? (inPlace ? dirname(paths[0]) : undefined));
  const page = study ? saveStudyReport(folder, study) : saveReport(folder, all);
  if (!flags.json) return study ? printStudy(study, page) : printReport(all, page);
  const simulated = read.some((saved) => saved.simulated);
  printJson({ ...header('report', { files: paths }), simulated, report: page, results: read });
}

export function addReport(program: Command): void {
  program
    .command('report')
    .description('redraw a saved comparison or study, or several side by side')
    .argument('<results...>', 'results.json files, or their folders')
    .option(
      '-o, --out <folder>',
      "where to write (default: a lone results.json's folder, or a new one)",
    )
    .option('--json', 'print one JSON document and nothing else')
    .action(report);
}
