// A device body for a graph's tasks. Once such a task is ready, it becomes a task with two bodies in
// the graph's own pool, whose arguments are references to its tiles.

import { Type } from '../../assembly/abi.js';
import { checkKeys } from '../checks.js';
import type { TypedArray } from '../core/elements.js';
import { PgasError, show } from '../errors.js';
import type { Delegation } from '../graph/dataflow.js';
import type { TaskGraph } from '../graph/task-graph.js';
import type { TileAccess, Argument, GraphTaskOptions } from '../graph/task-kind.js';
import { Ref, TARGET } from '../shmem/ref.js';
import type { Host } from './host.js';
import type { GpuArgumentType, GpuKernel } from './signature.js';
import { defineTwoBodies, type GpuTaskKernel } from './task-class.js';
import type { Adapter } from './wgsl.js';

/**
 * A graph task's options, and its body on a device. In WGSL a number is an `f32`, and a tile is a
 * `Tile`, which has `data`, `row`, `column`, `height` and `width`.
 *
 * @example
 * const corner: GpuGraphKernel<[Tile]> = { wgsl: 'fn run(tile: Tile) { putF32(tile.data, 0, 1); }' };
 */
export interface GpuGraphKernel<Args extends readonly unknown[]>
  extends
    GraphTaskOptions<Args>,
    Pick<GpuKernel, 'wgsl' | 'constants'>,
    Pick<GpuTaskKernel<Args, undefined>, 'workgroups' | 'estimate'> {}

const OPTIONS = ['wgsl', 'constants', 'workgroups', 'estimate', 'home', 'priority', 'pinned'];
/** A pool's task has its number in the graph, and the PE that it was placed on. Then come its arguments. */
const LEADING: GpuArgumentType[] = ['i32', 'i32'];
const TILE: GpuArgumentType[] = [{ ref: Uint32Array }, 'u32', 'u32', 'u32', 'u32'];

/** Collective. */
export function defineGraphKind(
  host: Host,
  graph: TaskGraph<TypedArray>,
  name: string,
  accesses: readonly TileAccess[],
  body: (...args: Argument[]) => void,
  options: GpuGraphKernel<Argument[]>,
): (...args: Argument[]) => void {
  if (typeof graph?.delegateLast !== 'function')
    throw new PgasError('BAD_ARGUMENT', `expected a TaskGraph, not ${show(graph)}`);
  checkKeys('a kernel', options, OPTIONS);
  const { wgsl, constants, workgroups, estimate, ...placement } = options;
  const insert = graph.define(name, accesses, body as never, placement as never) as typeof body;

  const types = [...LEADING];
  const places = accesses.map((access) => {
    const place = types.length;
    types.push(...(access === 'number' ? ['f32' as const] : TILE));
    return place;
  });
  const adapter: Adapter = {
    declarations: 'struct Tile { data: Ref, row: u32, column: u32, height: u32, width: u32 }',
    expected: `fn run(${accesses.map((access) => (access === 'number' ? 'f32' : 'Tile')).join(', ')})`,
    adapt: (values) =>
      places.map((at, i) =>
        accesses[i] === 'number'
          ? values[at]
          : `Tile(${values.slice(at, at + TILE.length).join(', ')})`,
      ),
  };

  graph.afterFree(() => host.dropTiles());
  graph.delegateLast(({ pool, argumentsOf, tilesOf, run, conclude }: Delegation) => {
    const ofTask = (option: typeof estimate): number | ((task: number) => number) | undefined =>
      typeof option === 'function' ? (task) => option(...argumentsOf(task)) : option;
    const kernel = {
      ...{ wgsl, constants, workgroups: ofTask(workgroups), estimate: ofTask(estimate) },
      updates: places.filter((_, i) => accesses[i] === 'write'),
      onResult: (_: unknown, task: number, origin: number) => conclude(task, origin),
    };
    const tiles = {
      cache: host.tileCache,
      versionsOf: ([task]: unknown[]) => tilesOf(task as number),
    };
    const { spawnPlaced } = defineTwoBodies(host, pool, types, run, kernel, { ...adapter, tiles });
    return (task, placement) => {
      const values = argumentsOf(task).flatMap((value) => valuesOf(host, value));
      spawnPlaced(placement, [task, placement.pe, ...values] as never[]);
    };
  });

  return (...args) => {
    for (const tile of args as Partial<Exclude<Argument, number>>[]) {
      const bytes = tile?.source?.Type.BYTES_PER_ELEMENT ?? 4;
      if (bytes === 4) continue;
      throw new PgasError(
        'TYPE_MISMATCH',
        `task ${name} has a kernel, so the elements of its tiles must have 32 bits, not ${8 * bytes}`,
      );
    }
    insert(...args);
  };
}

/** A kernel sees only words, so one class serves tiles of any type that has 32 bits. */
function valuesOf({ pe }: Host, value: Argument): unknown[] {
  if (typeof value === 'number') return [value];
  const words = new Ref(pe, { ...(value.block as Ref)[TARGET], type: Type.U32 });
  return [words, value.row, value.column, value.height, value.width];
}
