// Likely mistakes that cannot be errors: a program may mean them, or an earlier release allowed them.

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
