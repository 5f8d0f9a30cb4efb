// Numbers as a reader sees them.

/** Decimal places that show three digits of `value`, and no fewer than `least`. */
export function placesFor(value: number, least: number): number {
  return value > 0 ? Math.min(Math.max(least, 2 - Math.floor(Math.log10(value))), 12) : least;
}

export const percent = (fraction: number): string => `${(100 * fraction).toFixed(1)}%`;

export const change = (ratio: number): string => (ratio < 1 ? '' : '+') + percent(ratio - 1);

export const rounded = (value: number): string =>
  (Math.abs(value) < 100 ? Number(value.toPrecision(3)) : Math.round(value)).toLocaleString(
    'en-US',
  );

export const counted = (count: number, noun: string): string =>
  `${rounded(count)} ${noun}${count === 1 ? '' : 's'}`;

export const duration = (ns: number): string =>
  ns < 1e3 ? `${rounded(ns)} ns` : `${rounded(ns / 1e3)} µs`;

/** Whether a column of a table holds numbers, which are aligned right. */
export const isNumeric = (rows: string[][], column: number): boolean =>
  rows.every((row) => /^([-+]?\d|-?$)/.test(row[column]));

/** The percentage is rounded up, so that it is still an upper bound. */
export const atMost = (fraction: number): string =>
  `at most ${percent(Math.ceil(1e3 * fraction - 1e-9) / 1e3)}`;
