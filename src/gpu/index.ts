// The types of `wasm-pgas/gpu`. Each host adds its own `openGpu`.

export type { GpuStatistics } from './device.js';
export type { Gpu } from './gpu.js';
export type { GpuGraphKernel } from './graph-kind.js';
export type { GpuLoopKernel, GpuLoopStatistics } from './loop.js';
export type { GpuOptions } from './options.js';
export type { GpuRecursionKernel, GpuRecursionStatistics } from './recursion.js';
export type { GpuAdapter } from './requests.js';
export type { GpuArgumentType, GpuKernel, GpuValueType } from './signature.js';
export type { GpuTaskKernel } from './task-class.js';
