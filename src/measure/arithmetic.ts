/** Of numbers, or of `value` for each item. */
export function sum<T>(items: readonly T[], value: (item: T) => number = Number): number {
  return items.reduce((total, item) => total + value(item), 0);
}

export function mean<T>(items: readonly T[], value?: (item: T) => number): number {
  return sum(items, value) / items.length;
}

/** Rounded, with commas between the thousands. */
export function integer(value: number): string {
  return Math.round(value).toLocaleString('en-US');
}
