// A study's figures in pairs: SDC's, SWS's, and how they compare.

import type { Results } from '../../measure/compare/results.js';
import {
  groupBy,
  type Latency,
  type Row,
  rowsOf,
  smallestSteals,
  type Victim,
} from '../../measure/compare/summary.js';
import type { Relative } from '../../measure/compare/verdict.js';
import { partsOf, type Role, type Study } from '../../measure/study/results.js';
import { counted, duration } from '../digits.js';

export interface Duel<Side = Row> {
  sdc: Side;
  sws: Side;
  relative: Relative;
  part: Results;
}

function duelOf<Side extends Row | Latency>(part: Results, sides: Side[]): Duel<Side>[] {
  const [sdc, sws] = part.contenders.map(({ label }) =>
    sides.find((one) => one.contender === label),
  );
  return sdc && sws?.relative ? [{ sdc, sws, relative: sws.relative, part }] : [];
}

/** One for each workload of each part. */
export function duelsOf(study: Study, role: Role): Duel[] {
  return partsOf(study, role).flatMap((part) =>
    [...groupBy(rowsOf(part), (row) => row.workload).values()].flatMap((rows) =>
      duelOf(part, rows),
    ),
  );
}

export function stealDuel(study: Study, role: Role, victim: Victim): Duel<Latency> | undefined {
  return partsOf(study, role)
    .flatMap((part) => duelOf(part, smallestSteals(part, victim)))
    .at(0);
}

/** The same steal and the same run, under a fence that waits and under one that only orders. */
export function fenceDuels(study: Study): { steals: Duel<Latency>[]; runs: Duel[] } {
  const both = <T>(waits?: T, orders?: T): T[] => (waits && orders ? [waits, orders] : []);
  const orders = duelsOf(study, 'simulated fence').at(0);
  const waits = duelsOf(study, 'PE sweep').find(
    ({ sws }) => sws.workload === orders?.sws.workload && sws.pes === orders.sws.pes,
  );
  return {
    steals: both(
      stealDuel(study, 'simulated steal', 'waiting'),
      stealDuel(study, 'simulated fence', 'waiting'),
    ),
    runs: both(waits, orders),
  };
}

export const latencyOf = ({ part }: Duel<unknown>): string =>
  duration(part.network?.latencyNs ?? 0);
export const pesIn = ({ sws }: Duel): string => counted(sws.pes, 'PE');

export interface Sweep {
  role: Role;
  quantity: string;
  /** Where a duel lies on the sweep, and what is held still. */
  varied: (duel: Duel) => string;
  fixed: (duel: Duel) => string;
}

export const SWEEPS: Sweep[] = [
  {
    role: 'latency sweep',
    quantity: 'One-way latency',
    varied: latencyOf,
    fixed: (duel) => `on ${pesIn(duel)}`,
  },
  {
    role: 'PE sweep',
    quantity: 'Number of PEs',
    varied: pesIn,
    fixed: (duel) => `at a latency of ${latencyOf(duel)}`,
  },
];

/** One curve for each workload. */
export function curvesOf(study: Study, { role }: Sweep): Duel[][] {
  return [...groupBy(duelsOf(study, role), ({ sws }) => sws.workload).values()];
}
