import { fence, putSignal, putValue } from 'wasm-pgas/assembly';

/** Puts 1 in the first of `words` on PE 1, then sends it the third, with a signal, as the second. */
export function signalOther(words: usize, signal: usize, fenced: bool): void {
  putValue<i32>(words, 1, 1);
  if (fenced) fence();
  putSignal(words + 4, words + 8, 4, signal, 1, false, 1);
}

export { quiet } from 'wasm-pgas/assembly';
