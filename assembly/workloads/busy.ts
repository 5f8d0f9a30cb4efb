import { now, spend } from '../index';

/** Stands for `milliseconds` of computing: the PE does nothing else meanwhile. */
export function busy(milliseconds: f64): void {
  if (milliseconds == 0) return;
  const end = now() + milliseconds;
  spend(milliseconds * 1e6);
  while (now() < end);
}
