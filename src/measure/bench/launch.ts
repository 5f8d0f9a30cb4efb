import { launch } from '../../node/launch.js';
import { loadWasm } from '../../node/wasm.js';
import type { LaunchOptions } from '../../job/options.js';
import type { BenchArgs, Benchmarks } from './program.js';
import { transportOf } from '../../transport/index.js';

/** Runs one of program.ts's benchmarks, and resolves to what each PE returned. */
export function runBenchmark<Name extends keyof Benchmarks>(
  name: Name,
  args: Parameters<Benchmarks[Name]>[1],
  options: LaunchOptions,
): Promise<Awaited<ReturnType<Benchmarks[Name]>>[]> {
  const { build } = transportOf(options.transport);
  const job: BenchArgs = { name, args, module: loadWasm('bench', build) };
  return launch(new URL('./bench-program.js', import.meta.url), { ...options, args: job });
}
