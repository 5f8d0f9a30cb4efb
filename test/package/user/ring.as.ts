import { barrierAll, myPe, nPes, put } from 'wasm-pgas/assembly';

export function shift(dest: usize, source: usize, length: i32): void {
  assert(length > 0, 'nothing to shift: größe');
  put(dest, source, length * sizeof<f64>(), (myPe + 1) % nPes);
  barrierAll();
}
