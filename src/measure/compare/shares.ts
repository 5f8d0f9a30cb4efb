// What each PE did in a run, in a size that does not grow with the PEs.

import { sum } from '../arithmetic.js';
import { type Shares, SHARED, type Totals } from './results.js';

const MOST_SHARES = 64;

export function sharesOf(perPe: Pick<Totals, (typeof SHARED)[number]>[]): Shares {
  const pesPerEntry = Math.ceil(perPe.length / MOST_SHARES);
  const groups = Array.from({ length: Math.ceil(perPe.length / pesPerEntry) }, (_, i) =>
    perPe.slice(i * pesPerEntry, (i + 1) * pesPerEntry),
  );
  const lists = SHARED.map((key) => [key, groups.map((group) => sum(group, (pe) => pe[key]))]);
  return {
    pesPerEntry,
    mostTasks: perPe.reduce((most, pe) => Math.max(most, pe.tasks), 0),
    ...(Object.fromEntries(lists) as Pick<Shares, (typeof SHARED)[number]>),
  };
}
