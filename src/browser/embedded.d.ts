// The build puts these into the bundle, so that no bundler has a file to find.

/** core.threads.wasm, in base 64. */
declare const CORE_WASM: string;
/** The bundle of worker.ts, or for gpu.ts, of gpu-worker.ts. */
declare const WORKER_SOURCE: string;
