/**
 * Runs `jobs` in order, at most `limit` at a time. The first failure aborts the others, and is thrown
 * once they have ended.
 */
export async function runConcurrently(
  limit: number,
  signal: AbortSignal,
  jobs: ((signal: AbortSignal) => Promise<void>)[],
): Promise<void> {
  const failed = new AbortController();
  const either = AbortSignal.any([signal, failed.signal]);
  const waiting = [...jobs];
  async function work(): Promise<void> {
    for (let job; !failed.signal.aborted && (job = waiting.shift());)
      await job(either).catch((error: unknown) => failed.abort(error));
  }
  await Promise.all(Array.from({ length: limit }, work));
  failed.signal.throwIfAborted();
}
