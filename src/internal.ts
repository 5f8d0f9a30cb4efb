// For this repository's tests and benchmarks. The package does not export it.

export * as abi from '../assembly/abi.js';
export { GROUP_ROW, ROW } from '../assembly/workloads/abi.js';
export { lockRow } from './measure/bench/locks.js';
export { recorder } from './measure/driver/trace.js';
export { runWorkload } from './measure/driver/run-workload.js';
export { objectionTo, sha1Kernel } from './measure/driver/sha1-kernel.js';
export { blockFor, secondsOf } from './measure/workloads/workload.js';
export { NAMED_TREES, parseTree } from './measure/workloads/uts-trees.js';
export { checkEnds } from './measure/workloads/uts-ending.js';
export { utsWorkload } from './measure/workloads/uts.js';
export { workloadOf } from './measure/workloads/specs.js';
export { loadWasm, readWasm } from './node/wasm.js';
export { buildFor, manifestOf } from './core/manifest.js';
export { packThrown, thrownFromText, thrownToText, unpackThrown } from './core/thrown.js';
export { peOf } from './core/pe.js';
export { countOperations, recordingTransport } from './transport/recording.js';
export { estimate, estimateRatio, studentT } from './measure/compare/statistics.js';
export { contendersOf } from './measure/compare/contenders.js';
export { PRESETS } from './tasks/presets.js';
export { CHOICES, encodeOptions, optionsInForce } from './tasks/options.js';
export { parseResults } from './measure/compare/read.js';
export { pageOf } from './report/page.js';
export { jobImports } from './core/imports.js';
export { createMemory, planMemory, segmentOf } from './core/plan.js';
export { Coroutine } from './transport/sim/coroutine.js';
export { SimMemory } from './transport/sim/memory.js';
