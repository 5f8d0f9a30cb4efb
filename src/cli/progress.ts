import { SingleBar } from 'cli-progress';
import { integer } from '../measure/arithmetic.js';
import { isFirstProcess } from '../measure/processes.js';

const QUIET_MS = 1000;

/** Runs `job` with a progress bar on stderr: on a terminal only, and not for short runs. */
export async function withProgress<T>(
  label: string,
  total: number | undefined,
  job: (update: (done: number, note?: string) => void) => Promise<T>,
): Promise<T> {
  const bar = new SingleBar({
    format: total
      ? '{label} {bar} {percentage}% | {left}{note}'
      : '{label} {done} | {duration_formatted}',
    barsize: 24,
    clearOnComplete: true,
    linewrap: true,
  });
  const start = performance.now();
  let shown = false;
  try {
    return await job((done, note = '') => {
      if (!process.stderr.isTTY || !isFirstProcess() || performance.now() - start < QUIET_MS)
        return;
      // The bar's own estimate fails when `done` stands still, as it does during a long step.
      const seconds = total && done ? ((performance.now() - start) * (total / done - 1)) / 1e3 : 0;
      const left = seconds > 0 ? `${integer(Math.ceil(seconds))} s left ` : '';
      const fields = { label, left, note, done: integer(done) };
      if (shown) bar.update(done, fields);
      else bar.start(total ?? Infinity, done, fields);
      shown = true;
    });
  } finally {
    if (shown) bar.stop();
  }
}
