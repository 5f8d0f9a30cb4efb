import { launch } from '../../node/launch.js';
import { loadWasm } from '../../node/wasm.js';
import { type LaunchOptions, TRANSPORTS } from '../../job/job.js';
import type { BenchArgs, Benchmarks } from './program.js';

/** Runs one of program.ts's benchmarks, and resolves to what each PE returned. */
export function runBenchmark<Name extends keyof Benchmarks>(
  name: Name,
  args: Parameters<Benchmarks[Name]>[1],
  options: LaunchOptions,
): Promise<ReturnType<Benchmarks[Name]>[]> {
  const { build } = TRANSPORTS[options.transport ?? 'threads'];
  const job: BenchArgs = { name, args, module: loadWasm('bench', build) };
  return launch(new URL('./bench-program.js', import.meta.url), { ...options, args: job });
}
