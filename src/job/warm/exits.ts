// Knowing that a PE's thread has ended. A browser lets a busy worker run on after `terminate`, and does
// not say when it has stopped. But it releases the worker's Web Locks then.

import { clearTimeout, setTimeout } from '../../core/host.js';

/** Chromium takes two seconds over a busy worker. One in a system call may never stop. */
const MOST_STOP_MS = 5000;

export function isWithinStopTime(exit: Promise<unknown>): Promise<boolean> {
  let timer: ReturnType<typeof setTimeout>;
  return new Promise<boolean>((resolve) => {
    timer = setTimeout(resolve, MOST_STOP_MS, false);
    exit.then(
      () => resolve(true),
      () => resolve(false),
    );
  }).finally(() => clearTimeout(timer));
}

/** For the rest of this worker's life. */
export function holdLock(name: string): Promise<void> {
  return new Promise((held, refused) => {
    const forever = (): Promise<never> => new Promise(() => held());
    navigator.locks.request(name, { mode: 'shared' }, forever).catch(refused);
  });
}

export async function untilReleased(name: string): Promise<void> {
  await navigator.locks.request(name, () => {});
}
