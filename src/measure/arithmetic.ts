/** Of numbers, or of `value` for each item. */
export function sum<T>(items: readonly T[], value: (item: T) => number = Number): number {
  return items.reduce((total, item) => total + value(item), 0);
}

export function mean<T>(items: readonly T[], value?: (item: T) => number): number {
  return sum(items, value) / items.length;
}
