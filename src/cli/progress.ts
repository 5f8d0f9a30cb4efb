import { SingleBar } from 'cli-progress';
import { integer } from './table.js';

const QUIET_MS = 1000;

/** Runs `job` with a progress bar on stderr: on a terminal only, and not for short runs. */
export async function withProgress<T>(
  label: string,
  total: number | undefined,
  job: (update: (done: number, note?: string) => void) => Promise<T>,
): Promise<T> {
  const bar = new SingleBar({
    format: total
      ? '{label} {bar} {percentage}% | {eta_formatted} left {note}'
      : '{label} {done} | {duration_formatted}',
    barsize: 24,
    etaBuffer: 200,
    clearOnComplete: true,
    linewrap: true,
  });
  const start = performance.now();
  let shown = false;
  try {
    return await job((done, note = '') => {
      if (!process.stderr.isTTY || performance.now() - start < QUIET_MS) return;
      const fields = { label, note, done: integer(done) };
      if (shown) bar.update(done, fields);
      else bar.start(total ?? Infinity, done, fields);
      shown = true;
    });
  } finally {
    if (shown) bar.stop();
  }
}
