/** Decimal places that show three digits of `value`, and no fewer than `least`. */
export function placesFor(value: number, least: number): number {
  return value > 0 ? Math.min(Math.max(least, 2 - Math.floor(Math.log10(value))), 12) : least;
}
