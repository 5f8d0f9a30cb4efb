import { now } from '../index';

/** Stands for `milliseconds` of computing: the PE does nothing else meanwhile. */
export function busy(milliseconds: f64): void {
  if (milliseconds == 0) return;
  const end = now() + milliseconds;
  while (now() < end);
}
