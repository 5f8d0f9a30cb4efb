// The blocks of src/core/strides.ts, on PEs that loads and stores can reach. The addresses are plain
// ones, from `ptr`. A transport serves the other PEs at their own end.

import { Type } from '../abi';
import { spins } from '../rma/job';
import { checkStop } from '../rma/status';
import { copy, nap } from '../rma/threads';

/** Rows are `step` apart, unless `offsets` points to a list of where they start. */
@inline
function rowAt(start: usize, step: usize, offsets: usize, row: usize): usize {
  return start + (offsets ? load<u32>(offsets + 4 * row) : row * step);
}

/** Copies the rows to or from `packed`, which must not overlap them. */
export function copyRows(
  start: usize,
  step: usize,
  offsets: usize,
  bytes: usize,
  count: usize,
  packed: usize,
  packs: bool,
): void {
  for (let row: usize = 0; row < count; row++, packed += bytes) {
    const at = rowAt(start, step, offsets, row);
    const dest = packs ? packed : at;
    const source = packs ? at : packed;
    // For a row of a few hundred bytes, leaving Wasm for `memory.copy` costs more than the copy.
    let i: usize = 0;
    for (; i + 64 <= bytes; i += 64) {
      v128.store(dest + i, v128.load(source + i));
      v128.store(dest + i, v128.load(source + i, 16), 16);
      v128.store(dest + i, v128.load(source + i, 32), 32);
      v128.store(dest + i, v128.load(source + i, 48), 48);
    }
    if (bytes == 8) store<u64>(dest, load<u64>(source));
    else if (i < bytes) copy(dest + i, source + i, bytes - i);
  }
}

/** Adds the packed rows at `source`, while it holds `lock`. native/requests.h takes it too. */
export function addRows(
  start: usize,
  step: usize,
  offsets: usize,
  bytes: usize,
  count: usize,
  source: usize,
  type: Type,
  lock: usize,
): void {
  acquire(lock);
  for (let row: usize = 0; row < count; row++, source += bytes) {
    const dest = rowAt(start, step, offsets, row);
    if (type == Type.U8Clamped) addClamped(dest, source, bytes);
    else if (type == Type.F64) addRow<f64>(dest, source, bytes);
    else if (type == Type.F32) addRow<f32>(dest, source, bytes);
    else if (type >= Type.I64) addRow<i64>(dest, source, bytes);
    else if (type >= Type.I32) addRow<i32>(dest, source, bytes);
    else if (type >= Type.I16) addRow<i16>(dest, source, bytes);
    else addRow<i8>(dest, source, bytes);
  }
  atomic.store<i32>(lock, 0);
}


@inline
function addLanes<T>(dest: usize, source: usize): void {
  v128.store(dest, v128.add<T>(v128.load(dest), v128.load(source)));
}

function addRow<T extends number>(dest: usize, source: usize, bytes: usize): void {
  let i: usize = 0;
  for (; i + 64 <= bytes; i += 64) {
    addLanes<T>(dest + i, source + i);
    addLanes<T>(dest + i + 16, source + i + 16);
    addLanes<T>(dest + i + 32, source + i + 32);
    addLanes<T>(dest + i + 48, source + i + 48);
  }
  for (; i < bytes; i += sizeof<T>()) store<T>(dest + i, load<T>(dest + i) + load<T>(source + i));
}

function addClamped(dest: usize, source: usize, bytes: usize): void {
  for (let i: usize = 0; i < bytes; i++) {
    store<u8>(dest + i, min<u32>(<u32>load<u8>(dest + i) + load<u8>(source + i), 255));
  }
}

const NAP_NS: i64 = 20_000;

/** The holder waits for nothing, so this is not a wait that the watchdog need hear of. */
function acquire(lock: usize): void {
  for (let tries = 0; atomic.load<i32>(lock) || atomic.xchg<i32>(lock, 1); tries++) {
    if (tries < spins) continue;
    checkStop();
    nap(lock, 1, NAP_NS);
  }
}
