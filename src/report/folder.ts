// The folder that a result and its report go to.

import { accessSync, constants, existsSync, mkdirSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { messageOf, PgasError } from '../errors.js';
import type { Results } from '../measure/compare/results.js';
import { csvFiles } from './csv.js';
import type { Named } from './findings.js';
import { pageOf } from './page.js';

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

export function saveResults(folder: string, results: Results): void {
  write(folder, RESULTS_FILE, `${JSON.stringify(results, null, 2)}\n`);
}

/** Returns the page's path. */
export function saveReport(folder: string, all: Named[]): string {
  for (const [name, text] of Object.entries(csvFiles(all))) write(folder, name, text);
  return write(folder, 'report.html', pageOf(all));
}
