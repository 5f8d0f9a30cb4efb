// Finds out whether this V8 fuses vector operations correctly. Node 22's gets several ordinary
// patterns wrong and aborts on one, so they are tried in a child process.

import { FUSE } from './wide-simd.js';

const TIMEOUT_MS = 20_000;

const SIMD = 0xfd;
const LOAD = 0x00;
const LOAD_16X4_S = 0x03;
const LOAD_32_SPLAT = 0x09;
const STORE = 0x0b;
const SHUFFLE = 0x0d;
const EXTEND_LOW_16X8_S = [SIMD, 0xa7, 0x01];
const EXTEND_HIGH_16X8_S = [SIMD, 0xa8, 0x01];
const MUL_32X4 = [SIMD, 0xb5, 0x01];
const ADDRESS = [0x20, 0];
const GET_VECTOR = [0x20, 1];
const SET_VECTOR = [0x21, 1];

/** Instructions that leave one vector on the stack. */
type Code = number[];

const load = (offset: number, opcode = LOAD): Code => [...ADDRESS, SIMD, opcode, 0, offset];

/** Picks four of the eight 32-bit lanes of two vectors. */
function shuffle(offset: number, lanes: number[]): Code {
  const bytes = lanes.flatMap((lane) => [0, 1, 2, 3].map((byte) => 4 * lane + byte));
  return [...load(offset), ...load(offset + 32), SIMD, SHUFFLE, ...bytes];
}

/** Two operands that are alike enough for V8 to try fusing them. Those that abort come last. */
const PATTERNS: Record<string, [low: Code, high: Code]> = {
  'adjacent loads': [load(16), load(32)],
  'one splat': [load(16, LOAD_32_SPLAT), load(16, LOAD_32_SPLAT)],
  'two splats': [load(16, LOAD_32_SPLAT), load(32, LOAD_32_SPLAT)],
  'swapped loads': [load(32), load(16)],
  'one load twice': [load(16), load(16)],
  'distant loads': [load(16), load(48)],
  'adjacent widening loads': [load(16, LOAD_16X4_S), load(24, LOAD_16X4_S)],
  'distant widening loads': [load(16, LOAD_16X4_S), load(32, LOAD_16X4_S)],
  'both halves widened': [
    [...load(16), ...EXTEND_LOW_16X8_S],
    [...load(16), ...EXTEND_HIGH_16X8_S],
  ],
  'one shuffle': [shuffle(16, [0, 4, 1, 5]), shuffle(32, [0, 4, 1, 5])],
  'two shuffles': [shuffle(16, [0, 4, 1, 5]), shuffle(32, [3, 2, 7, 6])],
};

/** Every length here is below 128, and so takes one byte. */
const sized = (bytes: number[]): number[] => [bytes.length, ...bytes];

/** Its `run(address)` multiplies the operands by two adjacent vectors, and stores the products side by side. */
function moduleFor([low, high]: [Code, Code]): Buffer {
  // V8 fuses nothing unless both products are made before either is stored.
  const code = [
    [ADDRESS, low, load(96), MUL_32X4],
    [high, load(112), MUL_32X4, SET_VECTOR],
    [SIMD, STORE, 0, 96],
    [ADDRESS, GET_VECTOR, SIMD, STORE, 0, 112],
  ].flat(2);
  const name = (text: string): number[] => sized([...Buffer.from(text)]);
  const sections = {
    1: [1, 0x60, 1, 0x7f, 0], // The type (i32) => void
    3: [1, 0], // One function of that type
    5: [1, 0, 1], // One page of memory
    7: [2, ...name('run'), 0, 0, ...name('memory'), 2, 0], // Exports
    10: [1, ...sized([1, 1, 0x7b, ...code, 0x0b])], // Its body, with one local vector
  };
  const body = Object.entries(sections).flatMap(([id, bytes]) => [Number(id), ...sized(bytes)]);
  return Buffer.from([0, ...Buffer.from('asm'), 1, 0, 0, 0, ...body]);
}

/**
 * Runs each module unfused and then fused, and stops at the first difference. It is text because a
 * bundled copy of this package has no files. The added section keeps V8 from reusing the unfused code.
 */
const CHECK = `
function results(flag, hex) {
  require('node:v8').setFlagsFromString(flag);
  const { run, memory } = new WebAssembly.Instance(new WebAssembly.Module(Buffer.from(hex, 'hex'))).exports;
  const words = new Int32Array(memory.buffer, 0, 32);
  words.forEach((_, i) => (words[i] = Math.imul(i + 1, 0x9e3779b1)));
  run(0);
  return words.join();
}
const agrees = (hex) => results('--no-${FUSE}', hex) === results('--${FUSE}', hex + '000100');
if (process.argv.slice(1).every(agrees)) console.log('right');
`;

/** False too if the check cannot be run. */
export async function fusesCorrectly(): Promise<boolean> {
  // A single executable would start the application again.
  if ((process.getBuiltinModule('node:sea') as { isSea(): boolean }).isSea()) return false;
  const { execFile } = process.getBuiltinModule('node:child_process');
  const { promisify } = process.getBuiltinModule('node:util');
  const modules = Object.values(PATTERNS).map((pattern) => moduleFor(pattern).toString('hex'));
  // A Node that no longer has the flag refuses to start.
  const args = [`--${FUSE}`, '--no-liftoff', '--eval', CHECK, ...modules];
  const options = { env: { ...process.env, NODE_OPTIONS: '' }, timeout: TIMEOUT_MS };
  try {
    const { stdout } = await promisify(execFile)(process.execPath, args, options);
    return stdout.trim() === 'right';
  } catch {
    return false;
  }
}
