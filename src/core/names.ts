// What users call the codes of assembly/abi.ts. `tsc` fails if a code lacks its name.

import { Compare, LockKind, Quantifier, Reduction } from '../../assembly/abi.js';

export const COMPARISON_NAMES = {
  [Compare.Eq]: '==',
  [Compare.Ne]: '!=',
  [Compare.Lt]: '<',
  [Compare.Le]: '<=',
  [Compare.Gt]: '>',
  [Compare.Ge]: '>=',
} as const satisfies Record<Compare, string>;

export const REDUCTION_NAMES = {
  [Reduction.Sum]: 'sum',
  [Reduction.Prod]: 'prod',
  [Reduction.Min]: 'min',
  [Reduction.Max]: 'max',
  [Reduction.And]: 'and',
  [Reduction.Or]: 'or',
  [Reduction.Xor]: 'xor',
  [Reduction.ComplexProd]: 'complexProd',
} as const satisfies Record<Reduction, string>;

export const QUANTIFIER_NAMES: Record<Quantifier, string> = {
  [Quantifier.All]: 'All',
  [Quantifier.Any]: 'Any',
  [Quantifier.Some]: 'Some',
};

export const LOCK_NAMES: Record<LockKind, string> = {
  [LockKind.Spin]: 'SpinLock',
  [LockKind.Ticket]: 'TicketLock',
  [LockKind.Mcs]: 'McsLock',
};

/** Turns a table of names by code into one of codes by name. */
export function codesOf<Code extends number, Name extends string>(
  names: Record<Code, Name>,
): Record<Name, Code> {
  const entries = Object.entries<Name>(names).map(([code, name]) => [name, Number(code)]);
  return Object.fromEntries(entries) as Record<Name, Code>;
}
