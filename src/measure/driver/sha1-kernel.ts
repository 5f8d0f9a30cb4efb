// Chooses the module that hashes UTS's nodes.

import { createHash } from 'node:crypto';
import { KERNEL_DATA_END } from '../../../assembly/abi.js';
import { GROUP_LANES, GROUP_ROW, MOST_SIBLINGS } from '../../../assembly/workloads/abi.js';
import { loadWasm, readWasm } from '../../node/wasm.js';
import { compileOptimised, obstacleToWideSimd } from '../../node/wide-simd.js';
import { createMemory, MIN_HEAP_BYTES, planMemory } from '../../core/plan.js';
import type { LaunchOptions } from '../../job/options.js';
import { isSimulated } from '../../transport/index.js';
import type { Sha1Kernel, SimdBits } from '../workloads/workload.js';
import { judge, type Trial } from './wide-trial.js';

// Where a trial keeps the arguments of `hashSiblings`.
const PARENTS = KERNEL_DATA_END;
const HASHES = PARENTS + 6 * GROUP_ROW;
const SHARED = HASHES + MOST_SIBLINGS * 5 * GROUP_ROW;

const CALLS_PER_SAMPLE = 16;

type HashSiblings = (hashes: number, parents: number, count: number, shared: number) => void;

/** A module on a memory of its own, with a group of parents whose bits are well mixed. */
class HashTrial implements Trial {
  readonly #view: DataView;
  readonly #hash: HashSiblings;

  constructor(module: WebAssembly.Module) {
    const memory = createMemory(planMemory(1, MIN_HEAP_BYTES));
    this.#view = new DataView(memory.buffer);
    this.#hash = new WebAssembly.Instance(module, { env: { memory } }).exports
      .hashSiblings as HashSiblings;
    for (let at = PARENTS; at < HASHES; at += 4) {
      const word = Math.imul(at, 0x9e3779b1);
      // The last row has each first child's index, which must be a multiple of MOST_SIBLINGS.
      this.#view.setUint32(at, at < HASHES - GROUP_ROW ? word : word * MOST_SIBLINGS, true);
    }
  }

  isRight(): boolean {
    this.#hash(HASHES, PARENTS, MOST_SIBLINGS, SHARED);
    for (let lane = 0; lane < GROUP_LANES; lane++) {
      for (let child = 0; child < MOST_SIBLINGS; child++) {
        const message = this.#column(PARENTS, lane, 6);
        message[23] += child;
        const hash = this.#column(HASHES + child * 5 * GROUP_ROW, lane, 5);
        if (!hash.equals(createHash('sha1').update(message).digest())) return false;
      }
    }
    return true;
  }

  work(): void {
    for (let call = 0; call < CALLS_PER_SAMPLE; call++) this.#hash(HASHES, PARENTS, 4, SHARED);
  }

  #column(rows: number, lane: number, words: number): Buffer {
    const bytes = Buffer.alloc(4 * words);
    for (let word = 0; word < words; word++) {
      bytes.writeUInt32BE(this.#view.getUint32(rows + word * GROUP_ROW + 4 * lane, true), 4 * word);
    }
    return bytes;
  }
}

/** Returns a reason not to use `wide`, or undefined if it is right and faster than `narrow`. */
export function objectionTo(
  wide: WebAssembly.Module,
  narrow: WebAssembly.Module,
): string | undefined {
  return judge(new HashTrial(wide), new HashTrial(narrow), 'hashes');
}

function choose(bits: SimdBits): Sha1Kernel {
  const obstacle = obstacleToWideSimd();
  if (obstacle) {
    const reason = bits === 256 ? obstacle : undefined;
    return { module: loadWasm('sha1-128', 'threads'), bits: 128, reason };
  }
  const narrow = compileOptimised(readWasm('sha1-128', 'threads'), false);
  if (bits === 128) return { module: narrow, bits };
  const wide = compileOptimised(readWasm('sha1-256', 'threads'), true);
  const reason = objectionTo(wide, narrow);
  return reason ? { module: narrow, bits: 128, reason } : { module: wide, bits };
}

const chosen: Partial<Record<SimdBits, Sha1Kernel>> = {};

/** The fastest sound kernel of at most `bits`. A process decides once. */
export function sha1Kernel(bits: SimdBits): Sha1Kernel {
  return (chosen[bits] ??= choose(bits));
}

/** Unlike a user's program, a workload takes the widest vectors that it can, unless told not to. */
export function kernelFor(options: LaunchOptions): Sha1Kernel {
  const { wideSimd = !isSimulated(options) } = options;
  return sha1Kernel(wideSimd ? 256 : 128);
}
