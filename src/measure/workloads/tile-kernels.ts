// The kernels of assembly/tiles, as functions of tiles.

import { LINE } from '../../../assembly/abi.js';
import { SCRATCH_BYTES } from '../../../assembly/tiles/abi.js';
import { type Pe, peOf } from '../../core/pe.js';
import type { Tile } from '../../graph/index.js';
import type { Shmem } from '../../shmem/shmem.js';

export interface TileExports {
  setScratch(address: number): void;
  gemm(m: number, n: number, k: number, alpha: number, a: number, b: number, c: number): void;
  syrk(n: number, k: number, a: number, c: number): void;
  trsm(m: number, n: number, l: number, b: number): void;
  potrf(n: number, a: number): number;
}

/** All that a kernel needs of a tile. */
type Operand = Pick<Tile, 'height' | 'width' | 'data'>;

/** A PE's rate on the simulated clock. */
const GFLOPS = 8;

export class TileKernels {
  /** Operations so far, by their leading terms. */
  flops = 0;
  readonly #pe: Pe;
  readonly #wasm: TileExports;
  readonly #gflops: number;

  constructor(shmem: Shmem, module: WebAssembly.Module, gflops = GFLOPS) {
    this.#gflops = gflops;
    this.#pe = peOf(shmem);
    this.#wasm = this.#pe.instantiate<TileExports>(module);
    // Aligned, so that no vector straddles two cache lines.
    const { byteOffset } = shmem.allocLocal(Uint8Array, SCRATCH_BYTES + LINE).view() as Uint8Array;
    this.#wasm.setScratch(Math.ceil(byteOffset / LINE) * LINE);
  }

  /** C += alpha A Bᵀ. */
  gemm(alpha: number, a: Operand, b: Operand, c: Operand): void {
    this.#wasm.gemm(c.height, c.width, a.width, alpha, at(a), at(b), at(c));
    this.#count(2 * c.height * c.width * a.width);
  }

  /** C -= A Aᵀ, on and below the diagonal. */
  readonly syrk = (a: Operand, c: Operand): void => {
    this.#wasm.syrk(c.height, a.width, at(a), at(c));
    this.#count(c.height ** 2 * a.width);
  };

  /** B = B L⁻ᵀ. */
  readonly trsm = (l: Operand, b: Operand): void => {
    this.#wasm.trsm(b.height, b.width, at(l), at(b));
    this.#count(b.height * b.width ** 2);
  };

  /** A = L, where L Lᵀ = A. */
  readonly potrf = (a: Operand): void => {
    if (!this.#wasm.potrf(a.height, at(a))) throw new Error('the matrix is not positive definite');
    this.#count(a.height ** 3 / 3);
  };

  #count(flops: number): void {
    this.flops += flops;
    this.#pe.core.spend(flops / this.#gflops);
  }
}

const at = ({ data }: Operand): number => data.byteOffset;
