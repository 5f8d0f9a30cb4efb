// Lapses that a program may mean, or that an earlier release let pass, so they cannot be errors.

import { Warning } from '../../assembly/abi.js';

export const WARNINGS: Record<Warning, string> = {
  [Warning.FreedHeldLock]: 'a lock was freed while this PE held it; release it first',
};

const printed = new Set<string>();

/** Prints each distinct warning once, so that one in a loop does not flood the terminal. */
export function warn(rank: number, message: string): void {
  const line = `wasm-pgas: warning: PE ${rank}: ${message}`;
  if (printed.has(line)) return;
  printed.add(line);
  console.warn('%s', line);
}
