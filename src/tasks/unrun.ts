// Warns of tasks that were spawned after their pool's last run.

import type { Pe } from '../core/pe.js';
import type { Handle } from './handle.js';

const livePools = new WeakMap<Pe, Set<Handle>>();

function warn(pe: Pe, tasks: number, event: string): void {
  if (tasks === 0) return;
  const counted = tasks === 1 ? '1 task never ran: it was' : `${tasks} tasks never ran: they were`;
  pe.warn(`${counted} spawned, but ${event} before another process()`);
}

/** Counts what is left in `pool` when main returns. */
export function watchPool(pe: Pe, pool: Handle): void {
  if (livePools.get(pe)?.add(pool)) return;
  const pools = new Set([pool]);
  livePools.set(pe, pools);
  pe.onReturn.push(() => {
    const tasks = [...pools].reduce((sum, { address }) => sum + pe.core.poolPending(address), 0);
    warn(pe, tasks, 'main returned');
  });
}

/** Collective. */
export function freePool(pe: Pe, pool: Handle): void {
  const tasks = pe.core.poolPending(pool.address);
  pe.core.poolFree(pool.address);
  pool.freed = true;
  livePools.get(pe)?.delete(pool);
  warn(pe, tasks, 'the pool was freed');
}
