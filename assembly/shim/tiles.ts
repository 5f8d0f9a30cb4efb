// Evenly spaced blocks, such as the rows of a tile, on PEs that loads and stores can reach. The
// addresses are plain ones, from `ptr`. A transport serves the other PEs at their own end.

import { Type } from '../abi';
import { spins } from '../rma/job';
import { checkStop } from '../rma/status';
import { copy, nap } from '../rma/threads';

/** The two sides must not overlap. */
export function copyRows(
  dest: usize,
  source: usize,
  destStep: usize,
  sourceStep: usize,
  bytes: usize,
  count: usize,
): void {
  for (; count > 0; count--, dest += destStep, source += sourceStep) {
    // For a row of a few hundred bytes, leaving Wasm for `memory.copy` costs more than the copy.
    let i: usize = 0;
    for (; i + 64 <= bytes; i += 64) {
      v128.store(dest + i, v128.load(source + i));
      v128.store(dest + i, v128.load(source + i, 16), 16);
      v128.store(dest + i, v128.load(source + i, 32), 32);
      v128.store(dest + i, v128.load(source + i, 48), 48);
    }
    if (i < bytes) copy(dest + i, source + i, bytes - i);
  }
}

/** Adds packed rows to those at `dest`, while it holds `lock`. native/requests.h takes it too. */
export function addRows(
  dest: usize,
  source: usize,
  destStep: usize,
  bytes: usize,
  count: usize,
  type: Type,
  lock: usize,
): void {
  acquire(lock);
  for (; count > 0; count--, dest += destStep, source += bytes) {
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
