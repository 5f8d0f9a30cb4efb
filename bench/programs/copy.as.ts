import { ptr } from 'wasm-pgas/assembly';

/** A bare `memory.copy` of the bytes that a put would move. */
export function copy(dest: usize, source: usize, bytes: usize, pe: i32): void {
  memory.copy(ptr(dest, pe), source, bytes);
}
