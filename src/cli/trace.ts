// The file that --trace names.

import { accessSync, constants, statSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { messageOf, PgasError } from '../errors.js';
import { integer, sum } from '../measure/arithmetic.js';
import { isFirstProcess } from '../measure/processes.js';
import { type Timeline, traceFile } from '../measure/trace.js';

type WriteTrace = (label: string, timelines: Timeline[], head: { simulated?: unknown }) => void;

/**
 * Checks `path` now, because a long run must not be lost to a mistyped one. Undefined if this process
 * has no trace to write.
 */
export function traceWriter(path: string | undefined): WriteTrace | undefined {
  if (path === undefined || !isFirstProcess()) return undefined;
  checkWritable(path);
  return (label, timelines, head) => {
    const droppedSpans = sum(timelines, ({ dropped }) => dropped);
    const title = head.simulated ? `${label} (simulated)` : label;
    writeFileSync(path, traceFile(title, timelines, { ...head, droppedSpans }));
    if (droppedSpans === 0) return;
    console.error(
      `pgas: the trace is full, so ${path} lacks the last ${integer(droppedSpans)} spans. Trace a shorter run to see them.`,
    );
  };
}

function checkWritable(path: string): void {
  try {
    if (path === '') throw new Error('the name is empty');
    const existing = statSync(path, { throwIfNoEntry: false });
    if (existing?.isDirectory() || /[/\\]$/.test(path)) throw new Error('it is a folder');
    accessSync(existing ? path : dirname(path), constants.W_OK);
  } catch (cause) {
    throw new PgasError('BAD_OPTION', `cannot write ${path}: ${messageOf(cause)}`, { cause });
  }
}
