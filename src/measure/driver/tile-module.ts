// Chooses among the builds of assembly/tiles.

import { KERNEL_DATA_END } from '../../../assembly/abi.js';
import { SCRATCH_BYTES } from '../../../assembly/tiles/abi.js';
import { createMemory, MIN_HEAP_BYTES, planMemory } from '../../core/plan.js';
import type { LaunchOptions } from '../../job/options.js';
import { loadWasm, readWasm } from '../../node/wasm.js';
import { compileOptimised, obstacleToWideSimd } from '../../node/wide-simd.js';
import { isSimulated } from '../../transport/index.js';
import { choleskyElement } from '../workloads/cholesky.js';
import type { TileExports } from '../workloads/tile-kernels.js';
import { judge, type Trial } from './wide-trial.js';

/** Leaves part of a block at each edge. */
const SIDE = 61;

/** Runs every kernel, since V8 may fuse any of them. Both builds must give the same bits. */
function trialOf(module: WebAssembly.Module, reference = module): Trial {
  const memory = createMemory(planMemory(1, MIN_HEAP_BYTES));
  const [a, b] = [0, 1].map((i) => KERNEL_DATA_END + SCRATCH_BYTES + i * 8 * SIDE ** 2);
  const both = new Float64Array(memory.buffer, a, 2 * SIDE ** 2);
  const [own, other] = [module, reference].map((build) => {
    const kernels = new WebAssembly.Instance(build, { env: { memory } })
      .exports as unknown as TileExports;
    kernels.setScratch(KERNEL_DATA_END);
    return kernels;
  });

  function results(kernels: TileExports): Float64Array {
    for (let at = 0; at < both.length; at++)
      both[at] = choleskyElement(SIDE ** 2, Math.floor(at / SIDE), at % SIDE);
    kernels.syrk(SIDE, SIDE, b, a);
    kernels.potrf(SIDE, a);
    kernels.trsm(SIDE, SIDE, a, b);
    kernels.gemm(SIDE, SIDE, SIDE, -1, a, a, b);
    return both.slice();
  }

  return {
    isRight() {
      const expected = results(other);
      return results(own).every((x, at) => x === expected[at]);
    },
    // Whole blocks, as in most tiles.
    work: () => own.gemm(32, 32, 96, -1, a, a, b),
  };
}

/** Returns a reason not to use `wide`, or undefined if it agrees with `narrow` and is faster. */
export function objectionToTiles(
  wide: WebAssembly.Module,
  narrow: WebAssembly.Module,
): string | undefined {
  return judge(trialOf(wide, narrow), trialOf(narrow), 'products');
}

function choose(wideSimd: boolean): WebAssembly.Module {
  const bytes = readWasm('tiles-fma-128', 'threads');
  if (!WebAssembly.validate(bytes)) return loadWasm('tiles', 'threads');
  if (!wideSimd || obstacleToWideSimd()) return loadWasm('tiles-fma-128', 'threads');
  const narrow = compileOptimised(bytes, false);
  const wide = compileOptimised(readWasm('tiles-fma-256', 'threads'), true);
  return objectionToTiles(wide, narrow) ? narrow : wide;
}

const chosen: { wide?: WebAssembly.Module; narrow?: WebAssembly.Module } = {};

/** The fastest sound build. A process decides once. */
export function tileModule(options: LaunchOptions = {}): WebAssembly.Module {
  // Whether relaxed SIMD rounds a product is up to the machine, and a simulation must not depend on that.
  if (isSimulated(options)) return loadWasm('tiles', 'threads');
  const { wideSimd = true } = options;
  return (chosen[wideSimd ? 'wide' : 'narrow'] ??= choose(wideSimd));
}
