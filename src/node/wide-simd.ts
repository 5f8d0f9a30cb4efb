// V8 can fuse pairs of 128-bit operations into 256-bit AVX2 instructions. It takes an experimental
// flag, and V8's flags belong to the whole process. So the flag is on only while the main thread
// compiles one module, all at once: code that is compiled lazily or tiers up later never sees it.

import { threads } from './builtins.js';

export const FUSE = 'experimental-wasm-revectorize';
const FIRST_NODE = 22;
/** An empty custom section, by whose name V8's cache tells a fused module from the same one unfused. */
const FUSED_SECTION = Buffer.from('\x00\x0b\x0apgas.fused', 'latin1');

/** Why this thread cannot fuse. Whether the processor has AVX2 is for V8 to find out. */
export function obstacleToWideSimd(): string | undefined {
  if (['bun', 'deno', 'electron'].some((runtime) => runtime in process.versions))
    return '256 bits need Node';
  if (process.arch !== 'x64') return '256 bits need an x86-64 processor';
  if (parseInt(process.versions.node) < FIRST_NODE)
    return `256 bits need Node ${FIRST_NODE} or later, and AVX2`;
  // Two threads would undo each other's flags, and a worker's `execArgv` need not be the process's.
  if (!threads.isMainThread) return '256 bits need a launch from the main thread';
  // To change a frozen flag aborts the process.
  const freezing = process.execArgv.findLast((flag) => /freeze.flags.after.init/.test(flag));
  if (freezing && !/^--?no/.test(freezing)) return `256 bits cannot be turned on under ${freezing}`;
  return undefined;
}

/**
 * Optimises a whole module now, so that the code which is tested is the code that will run, and puts
 * V8's flags back. There must be no obstacle.
 */
export function compileOptimised(bytes: Uint8Array, fuse: boolean): WebAssembly.Module {
  const v8 = process.getBuiltinModule('node:v8');
  /** V8 cannot be asked for a flag's value, but the tag is a hash of them all. */
  function change(name: string, on: boolean): boolean {
    const tag = v8.cachedDataVersionTag();
    v8.setFlagsFromString(`--${on ? '' : 'no-'}${name}`);
    return v8.cachedDataVersionTag() !== tag;
  }

  const source = Buffer.concat(fuse ? [bytes, FUSED_SECTION] : [bytes]);
  const before = v8.cachedDataVersionTag();
  // Tiering comes before Liftoff: turning Liftoff off turns it off too, which would go unnoticed.
  const wanted = {
    'wasm-dynamic-tiering': false,
    'wasm-lazy-compilation': false,
    liftoff: false,
    // Inlining wants Liftoff's counts of calls, and without them Node 26 aborts on any function that calls another.
    ...(parseInt(process.versions.node) >= 24 && { 'wasm-inlining': false }),
    [FUSE]: fuse,
  };
  const changed = Object.entries(wanted).filter(([name, on]) => change(name, on));
  try {
    return new WebAssembly.Module(source);
  } finally {
    for (const [name, on] of changed.reverse()) change(name, !on);
    // In Node 22 an experimental flag sets this one. Left on, it costs workers Node's code cache.
    if (v8.cachedDataVersionTag() !== before) change('experimental', false);
  }
}
