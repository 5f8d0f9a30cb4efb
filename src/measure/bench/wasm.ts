import { ROW } from '../../../assembly/workloads/abi.js';

/** Room for a row of messages and their hashes. */
export const HASH_AREA_BYTES = 11 * ROW;

/** The exports of bench.wasm. The build generates their types from assembly/bench. */
export type { Exports as BenchWasm } from './exports.generated.js';
