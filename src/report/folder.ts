// The folder that a result and its report go to.

import { accessSync, constants, existsSync, mkdirSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { messageOf, PgasError } from '../errors.js';
import type { Results } from '../measure/compare/results.js';
import type { Reproduction } from '../measure/reproduce/run.js';
import type { Study } from '../measure/study/results.js';
import { csvFiles } from './csv.js';
import type { Named } from './findings.js';
import { pageOf } from './page.js';
import { reproductionMarkdownOf, reproductionPageOf } from './reproduce.js';
import { studyPageOf } from './study/page.js';

export const RESULTS_FILE = 'results.json';

function unusedFolder(): string {
  const time = new Date().toISOString().slice(0, 19).replaceAll(':', '').replace('T', '-');
  let folder = join('pgas-results', time);
  for (let n = 2; existsSync(folder); n++) folder = join('pgas-results', `${time}-${n}`);
  return folder;
}

/** Makes the folder that the user named, or else a new one. */
export function openFolder(folder = unusedFolder()): string {
  try {
    mkdirSync(folder, { recursive: true });
    accessSync(folder, constants.W_OK);
  } catch (cause) {
    const message = `cannot write to the folder ${folder} (${messageOf(cause)})`;
    throw new PgasError('BAD_OPTION', message, { cause });
  }
  return folder;
}

/** Renamed into place, so that a kill never leaves half a file. */
function write(folder: string, name: string, text: string): string {
  const path = join(folder, name);
  writeFileSync(`${path}.part`, text);
  renameSync(`${path}.part`, path);
  return path;
}

export function saveResults(folder: string, results: Results | Study | Reproduction): void {
  write(folder, RESULTS_FILE, `${JSON.stringify(results, null, 2)}\n`);
}

/** Work must take this many times as long as the last save before the next one. */
const WORK_PER_SAVE = 20;

/**
 * Returns a function that saves `results`, unless it has only just done so. Each save writes every
 * run again, so saving after each of many short runs would take quadratic time.
 */
export function checkpointer(folder: string, results: Results | Study): () => void {
  let due = 0;
  return () => {
    const start = performance.now();
    if (start < due) return;
    saveResults(folder, results);
    const end = performance.now();
    due = end + WORK_PER_SAVE * (end - start);
  };
}

/** Returns the page's path. */
export function saveReport(folder: string, all: Named[], page = pageOf(all)): string {
  for (const [name, text] of Object.entries(csvFiles(all))) write(folder, name, text);
  return write(folder, 'report.html', page);
}

export function saveStudyReport(folder: string, study: Study): string {
  const parts = study.parts.map((results) => ({ name: results.label, results }));
  return saveReport(folder, parts, studyPageOf(study));
}

/** Returns the page's path. */
export function saveReproduction(folder: string, all: Reproduction): string {
  saveResults(folder, all);
  write(folder, 'claims.md', reproductionMarkdownOf(all));
  return write(folder, 'report.html', reproductionPageOf(all));
}
