import type { TypedArray } from '../core/elements.js';
import type { TaskGraph } from '../graph/task-graph.js';
import type { TileAccess, GraphArguments } from '../graph/task-kind.js';
import type { Shmem } from '../shmem/shmem.js';
import type { TaskArguments } from '../tasks/arguments.js';
import type { TaskClass } from '../tasks/task-class.js';
import type { TaskPool } from '../tasks/task-pool.js';
import { type GpuStatistics, noStatistics, type StartThread } from './device.js';
import { defineGraphKind, type GpuGraphKernel } from './graph-kind.js';
import { Host } from './host.js';
import { defineLoop, type GpuLoopKernel, type GpuLoopStatistics } from './loop.js';
import type { GpuOptions } from './options.js';
import {
  defineRecursion,
  type GpuRecursionKernel,
  type GpuRecursionStatistics,
} from './recursion.js';
import type { GpuAdapter } from './requests.js';
import type { GpuArgumentType, GpuValueType } from './signature.js';
import { defineTwoBodies, type GpuResult, type GpuTaskKernel } from './task-class.js';

/**
 * The device of this PE's process, from `openGpu`.
 *
 * @example
 * const gpu = await openGpu(shmem);
 * console.log(gpu.adapter?.name);
 */
export class Gpu {
  readonly #host: Host;

  /** @internal */
  static async open(
    shmem: Shmem,
    startThread: StartThread,
    options: GpuOptions = {},
  ): Promise<Gpu> {
    return new Gpu(await Host.open(shmem, startThread, options));
  }

  private constructor(host: Host) {
    this.#host = host;
  }

  /** Null if the device was optional, and there is none. */
  get adapter(): GpuAdapter | null {
    return this.#host.adapterOf(this.#host.pe.rank);
  }

  /** Whether this PE is the first of its process, and so the one that drives the device. */
  get isHost(): boolean {
    return this.#host.isHost;
  }

  /** A copy of the figures so far. */
  statistics(): GpuStatistics {
    return { ...(this.#host.device?.statistics ?? noStatistics()) };
  }

  /**
   * Collective. Like `pool.define`, but each task runs either `body` on a CPU or `kernel` on a device.
   *
   * @example
   * const square = gpu.define(pool, ['f32'], (x) => x * x, {
   *   wgsl: 'fn run(x: f32) -> f32 { return x * x; }',
   *   result: 'f32',
   *   onResult: (result) => sum.add(result),
   * });
   */
  define<
    const Types extends readonly GpuArgumentType[],
    const Result extends GpuValueType | undefined = undefined,
  >(
    pool: TaskPool,
    types: Types,
    body: (...args: TaskArguments<Types>) => GpuResult<NoInfer<Result>>,
    kernel: GpuTaskKernel<TaskArguments<Types>, Result>,
  ): TaskClass<TaskArguments<Types>> {
    const { spawn, spawnOn } = defineTwoBodies(this.#host, pool, types, body, kernel as never);
    return { spawn, spawnOn } as never;
  }

  /**
   * Collective. Like `graph.define`, but each task that is not pinned may run on a device. The
   * elements of its tiles must have 32 bits.
   *
   * @example
   * const clear = gpu.defineGraphTask(graph, 'clear', ['write'], (tile) => tile.data.fill(0), {
   *   wgsl: 'fn run(tile: Tile) { putF32(tile.data, invocation, 0); }',
   *   workgroups: (tile) => Math.ceil((tile.height * tile.width) / 64),
   * });
   */
  defineGraphTask<A extends TypedArray, const Accesses extends readonly TileAccess[]>(
    graph: TaskGraph<A>,
    name: string,
    accesses: Accesses,
    body: (...args: GraphArguments<Accesses, A>) => void,
    kernel: GpuGraphKernel<GraphArguments<Accesses, A>>,
  ): (...args: GraphArguments<Accesses, A>) => void {
    return defineGraphKind(
      this.#host,
      graph as never,
      name,
      accesses,
      body as never,
      kernel as never,
    ) as never;
  }

  /**
   * Collective. Returns a function for a host to call, which runs `kernel` once for each index from
   * `start` up to `end`, and waits for it.
   *
   * @example
   * const fill = gpu.defineLoop([{ ref: Uint32Array }], {
   *   wgsl: 'fn run(i: u32, x: Ref) { putU32(x, i, i * i); }',
   *   overwrites: [0],
   * });
   * if (gpu.isHost) fill(0, squares.length, squares);
   */
  defineLoop<const Types extends readonly GpuArgumentType[]>(
    types: Types,
    kernel: GpuLoopKernel,
  ): (start: number, end: number, ...args: TaskArguments<Types>) => GpuLoopStatistics {
    return defineLoop(this.#host, types, kernel) as never;
  }

  /**
   * Collective. Returns a function for a host to call, which runs `kernel` on its arguments, and on
   * all that it spawns, and waits for it. The tasks stay on the device, whose workgroups steal them.
   *
   * @example
   * const halve = gpu.defineRecursion(['u32'], {
   *   wgsl: 'fn run(n: u32) { if (n > 1) { spawn(n / 2); spawn(n - n / 2); } }',
   * });
   * if (gpu.isHost) console.log(halve(1000).tasks); // 1999
   */
  defineRecursion<const Types extends readonly GpuArgumentType[]>(
    types: Types,
    kernel: GpuRecursionKernel,
  ): (...args: TaskArguments<Types>) => GpuRecursionStatistics {
    return defineRecursion(this.#host, types, kernel) as never;
  }

  /**
   * On a host: gives the device up, even in mid-run. The CPUs then run all its tasks. The end of
   * `main` does this too.
   *
   * @example
   * gpu.close();
   */
  close(): void {
    this.#host.device?.close();
  }
}
