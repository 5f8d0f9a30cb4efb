// Opens a saved result, or says why it cannot.

import { closeSync, openSync, readSync } from 'node:fs';
import { messageOf, PgasError, show } from '../../errors.js';
import { FORMAT_VERSION } from '../document.js';
import { type Results, SHARED } from './results.js';
import { checkFields, isObject } from './schema.js';
import { distinct, groupBy } from './summary.js';

const MOST_MEBIBYTES = 256;
/** A chart has a place for every combination, so a small file could ask for a huge page. */
const MOST_COMBINATIONS = 100_000;
/** Printing or copying a value recurses. The files that this package writes have fewer than 10 levels. */
const MOST_LEVELS = 100;
const CHUNK_BYTES = 2 ** 16;

/** Refuses a row that names no listed workload or contender, or comes twice: it would skew the means. */
function checkRows(
  results: Results,
  list: 'runs' | 'steals' | 'workingSteals',
  keys: string[],
): void {
  const seen = new Set<string>();
  const listed = Object.entries({ workload: results.workloads, contender: results.contenders }).map(
    ([kind, items]) =>
      [kind, groupBy<{ label: string }, unknown>(items, ({ label }) => label)] as const,
  );
  results[list]?.forEach((saved, i) => {
    const row: Record<string, unknown> = { ...saved };
    for (const [kind, items] of listed) {
      const matches = items.get(row[kind])?.length ?? 0;
      if (matches === 1 || !keys.includes(kind)) continue;
      throw new Error(
        `it is damaged: ${list}[${i}] names the ${kind} ${show(row[kind])}, which is listed ${matches} times`,
      );
    }
    const key = JSON.stringify(keys.map((name) => row[name]));
    if (seen.has(key)) throw new Error(`it is damaged: ${list}[${i}] repeats an earlier run`);
    seen.add(key);
  });
}

function checkShares({ runs }: Results): void {
  runs.forEach(({ pes, shares }, i) => {
    if (!shares) return;
    const entries = Math.ceil(pes / shares.pesPerEntry);
    const key = SHARED.find((key) => shares[key].length !== entries);
    if (!key) return;
    throw new Error(
      `it is damaged: runs[${i}].shares.${key} must have ${entries} entries, not ${shares[key].length}`,
    );
  });
}

function checkCombinations<Row>(list: string, rows: Row[], keys: (keyof Row & string)[]): void {
  const counts = keys.map((key) => distinct(rows.map((row) => row[key])).length);
  if (counts.reduce((a, b) => a * b) <= MOST_COMBINATIONS) return;
  throw new Error(
    `it is too large: its ${list} have ${counts.join(' × ')} combinations of ${keys.join(', ')}, and the limit is ${MOST_COMBINATIONS}`,
  );
}

/** By the first byte of a byte-order mark. */
const MARKED_ENCODINGS: Record<number, string> = { 0xff: 'utf-16le', 0xfe: 'utf-16be' };

function parseJson(bytes: Uint8Array): unknown {
  const text = new TextDecoder(MARKED_ENCODINGS[bytes[0]]).decode(bytes).trim();
  if (text === '') throw new Error('it is empty');
  try {
    return JSON.parse(text);
  } catch (cause) {
    const problem = text.startsWith('{') ? 'truncated or damaged' : 'not JSON';
    throw new Error(`it is ${problem} (${messageOf(cause).replace(/\s+/g, ' ')})`, { cause });
  }
}

function checkDepth(value: unknown, level = 1): void {
  if (typeof value !== 'object' || value === null) return;
  if (level > MOST_LEVELS)
    throw new Error(`it is nested too deeply: the limit is ${MOST_LEVELS} levels`);
  for (const inner of Object.values(value)) checkDepth(inner, level + 1);
}

export function parseDocument(bytes: Uint8Array): Record<string, unknown> {
  const document = parseJson(bytes);
  checkDepth(document);
  if (!isObject(document) || !('formatVersion' in document))
    throw new Error('it was not written by pgas compare or study');
  const { formatVersion } = document;
  if (typeof formatVersion === 'number' && formatVersion > FORMAT_VERSION) {
    throw new Error(
      `it has format ${formatVersion}, and this release reads up to ${FORMAT_VERSION}; upgrade wasm-pgas`,
    );
  }
  return document;
}

export function checkResults(document: Record<string, unknown>): Results {
  const { command } = document;
  if (command !== 'compare')
    throw new Error(
      `it was not written by pgas compare or study (its command is ${show(command)})`,
    );
  checkFields(document);
  const results = document as unknown as Results;
  checkRows(results, 'runs', ['workload', 'contender', 'pes', 'round']);
  checkShares(results);
  checkCombinations('runs', results.runs, ['workload', 'contender', 'pes']);
  for (const list of ['steals', 'workingSteals'] as const) {
    checkRows(results, list, ['contender', 'taskBytes', 'tasks', 'thieves', 'round']);
    checkCombinations(list, results[list] ?? [], ['contender', 'taskBytes', 'tasks']);
  }
  return results;
}

export const parseResults = (bytes: Uint8Array): Results => checkResults(parseDocument(bytes));

/** Counts the bytes as it reads them, since a pipe has no size to check first. */
function readBounded(path: string): Uint8Array {
  const file = openSync(path, 'r');
  try {
    const chunks: Uint8Array[] = [];
    const chunk = new Uint8Array(CHUNK_BYTES);
    for (let total = 0; total <= MOST_MEBIBYTES * 2 ** 20;) {
      const bytes = readSync(file, chunk);
      if (bytes === 0) return Buffer.concat(chunks);
      chunks.push(chunk.slice(0, bytes));
      total += bytes;
    }
    throw new Error(`it is too large: the limit is ${MOST_MEBIBYTES} MiB`);
  } finally {
    closeSync(file);
  }
}

export function readWith<T>(path: string, parse: (bytes: Uint8Array) => T): T {
  try {
    return parse(readBounded(path));
  } catch (cause) {
    const missing = (cause as NodeJS.ErrnoException).code === 'ENOENT';
    const reason = missing ? 'there is no such file' : messageOf(cause);
    throw new PgasError('BAD_RESULTS', `cannot read ${path}: ${reason}`, { cause });
  }
}
