import type { Command } from 'commander';
import { inspect } from 'node:util';
import { header } from '../measure/document.js';
import { nodePlatform } from '../node/launch.js';
import { runJob } from '../runtime/job.js';
import { addJobFlags, type JobFlags, launchOptions } from './flags.js';
import { printJson } from './table.js';

export function addRun(program: Command): void {
  const command = program
    .command('run')
    .description("Run a program's default export on every PE")
    .usage('[options] <program> [-- args...]')
    .argument('<program>', 'a .js, .mjs or .ts module')
    .argument('[args...]', "main's second argument, as an array of strings");
  addJobFlags(command).action(run);
}

async function run(program: string, args: string[], flags: JobFlags): Promise<void> {
  // Under --json, stdout is the document's alone.
  const platform = nodePlatform(program, true, flags.json ? process.stderr : process.stdout);
  const start = performance.now();
  const results = await runJob(platform, { ...launchOptions(flags), args });
  const seconds = (performance.now() - start) / 1e3;

  if (flags.json) {
    const { pes, heap: heapBytes, transport } = flags;
    const parameters = { program, args, pes, heapBytes, transport };
    printJson({ ...header('run', parameters), seconds, results: toJson(results) });
    return;
  }
  results.forEach((result, rank) => {
    if (result === undefined) return;
    console.log(`PE ${rank}: ${typeof result === 'string' ? result : inspect(result)}`);
  });
}

/** Spells out the values that JSON would refuse, or turn into null or an empty object. */
function toJson(value: unknown, ancestors: unknown[] = []): unknown {
  if (typeof value === 'bigint') return String(value);
  if (typeof value === 'number') return Number.isFinite(value) ? value : String(value);
  if (typeof value !== 'object' || value === null || value instanceof Date) return value;
  if (value instanceof Error || value instanceof RegExp) return String(value);
  if (ancestors.includes(value)) return '[Circular]';

  const path = [...ancestors, value];
  const convert = (item: unknown): unknown => toJson(item, path);
  if (Symbol.iterator in value) return Array.from(value as Iterable<unknown>, convert);
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, convert(item)]));
}
