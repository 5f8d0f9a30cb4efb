// V8 can fuse pairs of 128-bit operations into 256-bit AVX2 instructions. It takes an experimental
// flag, and V8's flags belong to the whole process.

const FUSE = 'experimental-wasm-revectorize';
const FIRST_NODE = 22;

const v8 = (): typeof import('node:v8') => process.getBuiltinModule('node:v8');

/** Why this process cannot fuse. Whether the processor has AVX2 is for V8 to find out. */
export function obstacleToWideSimd(): 'runtime' | 'processor' | 'version' | undefined {
  if ('bun' in process.versions || 'deno' in process.versions) return 'runtime';
  if (process.arch !== 'x64') return 'processor';
  return parseInt(process.versions.node) < FIRST_NODE ? 'version' : undefined;
}

/** V8 cannot be asked, so this tracks the flags that we change. These are its defaults. */
const flags: Record<string, boolean> = {
  [FUSE]: false,
  liftoff: true,
  'wasm-dynamic-tiering': true,
  'wasm-lazy-compilation': true,
};
for (const argument of process.execArgv) {
  const [, no, name = ''] = /^--(no-?)?(.*)/.exec(argument.replaceAll('_', '-')) ?? [];
  if (Object.hasOwn(flags, name)) flags[name] = !no;
}

function setFlags(values: Record<string, boolean>): void {
  for (const [name, on] of Object.entries(values)) {
    if (flags[name] !== on) v8().setFlagsFromString(`--${on ? '' : 'no-'}${name}`);
    flags[name] = on;
  }
}

/** Turns fusing on for all Wasm that this process optimises from now on, where that can be done. */
export function enableWideSimd(): void {
  if (!obstacleToWideSimd()) setFlags({ [FUSE]: true });
}

/**
 * Optimises a whole module now, so that the code which is tested is the code that will run. The flags
 * are put back, and no other code is affected. There must be no obstacle.
 */
export function compileOptimised(bytes: BufferSource, fuse: boolean): WebAssembly.Module {
  const before = { ...flags };
  const tag = v8().cachedDataVersionTag();
  // Turning Liftoff off turns tiering off too, and only a flag that is named here gets put back.
  setFlags({
    [FUSE]: fuse,
    liftoff: false,
    'wasm-dynamic-tiering': false,
    'wasm-lazy-compilation': false,
  });
  try {
    return new WebAssembly.Module(bytes);
  } finally {
    setFlags(before);
    // In Node 22 an experimental flag sets this one. Left on, it costs workers Node's code cache.
    if (!before[FUSE] && v8().cachedDataVersionTag() !== tag)
      v8().setFlagsFromString('--no-experimental');
  }
}
