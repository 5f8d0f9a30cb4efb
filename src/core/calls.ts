// Puts a PE's status record into words.

import {
  Algorithm,
  Call,
  CALL_ARGUMENTS,
  HEAP_OFFSET,
  LINE,
  Status,
  STATUS_OFFSET,
  Type,
} from '../../assembly/abi.js';
import { ARRAY_TYPES } from './elements.js';
import { COMPARISON_NAMES, LOCK_NAMES, QUANTIFIER_NAMES, REDUCTION_NAMES } from './names.js';

export function statusWords(buffer: ArrayBufferLike, segment: number): BigInt64Array {
  return new BigInt64Array(buffer, segment + STATUS_OFFSET, Status.WorldBarriers + 1);
}

const nameIn = (names: Record<number, string>, code: bigint): string => names[Number(code)];
const typeName = (type: bigint): string => ARRAY_TYPES[Number(type)].name;
const place = (offset: bigint): string => `heap offset ${Number(offset) - HEAP_OFFSET}`;
const digest = (hash: bigint): string => BigInt.asUintN(24, hash ^ (hash >> 32n)).toString(16);

function valueOf(type: bigint, bits: bigint): number | bigint {
  if (Number(type) === Type.U64) return BigInt.asUintN(64, bits);
  const isFloat = Number(type) === Type.F32 || Number(type) === Type.F64;
  return isFloat ? new Float64Array(BigInt64Array.of(bits).buffer)[0] : bits;
}

const halves = (pair: bigint): bigint[] => [
  BigInt.asUintN(32, pair >> 32n),
  BigInt.asUintN(32, pair),
];

/** A collective on two arrays; see `announceArrays` in the core. */
function onArrays(name: string, detail: (value: bigint) => string = () => '') {
  return (type: bigint, offsets: bigint, length: bigint, value: bigint): string => {
    const [dest, source] = halves(offsets).map(place);
    return `${name}(${detail(value)}${length} of ${typeName(type)}, from ${source} to ${dest})`;
  };
}

const reduction = (op: bigint): string => `'${nameIn(REDUCTION_NAMES, op)}', `;

const ALGORITHMS: Record<Algorithm, (array: string, detail: bigint) => string> = {
  [Algorithm.Sort]: (keys, values) =>
    `parallelSort(${keys}${values ? `, values of ${typeName(values - 1n)}` : ''})`,
  [Algorithm.Scan]: (array, op) => `parallelScan(${array}, '${nameIn(REDUCTION_NAMES, op)}')`,
  [Algorithm.Filter]: (source, room) => `parallelFilter(${source}, room for ${room})`,
  [Algorithm.Fold]: () => 'parallelFold()',
};

const DESCRIPTIONS: Record<Call, (...args: bigint[]) => string> = {
  [Call.None]: () => 'a call',
  [Call.BarrierAll]: () => 'barrierAll()',
  [Call.Alloc]: (type, length, alignment) =>
    `alloc(${typeName(type)}, ${length}${Number(alignment) === LINE ? '' : `, ${alignment}`})`,
  [Call.Realloc]: (type, length, offset) =>
    `realloc(the ${typeName(type)} at ${place(offset)}, ${length})`,
  [Call.Free]: (offset) => `free(the block at ${place(offset)})`,
  [Call.WaitUntil]: (offset, type, compare, bits) =>
    `waitUntil(${typeName(type)} element at ${place(offset)} ` +
    `${nameIn(COMPARISON_NAMES, compare)} ${valueOf(type, bits)})`,
  [Call.WaitSet]: (offset, type, length, quantifier) =>
    `waitUntil${nameIn(QUANTIFIER_NAMES, quantifier)}(${length} of ${typeName(type)} at ${place(offset)})`,
  [Call.Sync]: () => 'sync()',
  [Call.SplitStrided]: (start, stride, size) => `splitStrided(${start}, ${stride}, ${size})`,
  [Call.Split2d]: (width) => `split2d(${width})`,
  [Call.Destroy]: () => 'destroy()',
  [Call.Broadcast]: onArrays('broadcast', (root) => `root ${root}, `),
  [Call.Collect]: onArrays('collect', () => 'room for '),
  [Call.Fcollect]: onArrays('fcollect'),
  [Call.Alltoall]: onArrays(
    'alltoall',
    (strides) => `strides ${halves(strides).join(' and ')}, blocks of `,
  ),
  [Call.Reduce]: onArrays('reduce', reduction),
  [Call.Inscan]: onArrays('inscan', reduction),
  [Call.Exscan]: onArrays('exscan', reduction),
  [Call.ReduceValue]: (op, isBigInt) =>
    `reduceValue(${reduction(op)}a ${isBigInt ? 'bigint' : 'number'})`,
  [Call.BroadcastValue]: (root) => `broadcastValue(root ${root})`,
  [Call.Exchange]: (type) => `exchange(parts of ${typeName(type)})`,
  [Call.UpdateGhosts]: (offset) => `updateGhosts(), waiting at ${place(offset)}`,
  [Call.NewLock]: (kind) => `new ${nameIn(LOCK_NAMES, kind)}()`,
  [Call.Acquire]: (kind, offset) =>
    `acquire() of the ${nameIn(LOCK_NAMES, kind)} at ${place(offset)}`,
  [Call.NewPool]: () => 'new TaskPool()',
  [Call.Process]: (offset, classes, signature, options) =>
    offset === 0n
      ? 'process()'
      : `process() of the pool at ${place(offset)} ` +
        `(${classes} task classes, signature ${digest(signature)}, options ${digest(options)})`,
  [Call.NewAccumulator]: (op) => `accumulator('${nameIn(REDUCTION_NAMES, op)}')`,
  [Call.NewBound]: (op, bits) => `bound(${reduction(op)}${valueOf(BigInt(Type.F64), bits)})`,
  [Call.Join]: () => 'a join, a wait for forks, or a finish',
  [Call.Algorithm]: (algorithm, type, length, detail) =>
    ALGORITHMS[Number(algorithm) as Algorithm](`${length} of ${typeName(type)}`, detail),
  [Call.ParallelFor]: (start, end, grain) =>
    `a parallel loop from ${start} to ${end}${grain > 1n ? ` with a grain of ${grain}` : ''}`,
};

/** Describes the call whose record starts at `first`. */
export function describeCall(status: BigInt64Array, first: Status = Status.Call): string {
  const [call, ...args] = status.slice(first, first + 1 + CALL_ARGUMENTS);
  return DESCRIPTIONS[Number(call) as Call](...args);
}
