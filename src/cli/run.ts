import { PassThrough, type Writable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { inspect } from 'node:util';
import { type Command, Option } from 'commander';
import { checkInteger } from '../checks.js';
import { header } from '../measure/document.js';
import { inAll, isFirstProcess } from '../measure/processes.js';
import { timelineOfSpans } from '../measure/trace.js';
import { nodePlatform } from '../node/launch.js';
import type { Instruments, Measured } from '../job/instruments.js';
import { runJob } from '../job/job.js';
import { DEFAULT_SEED } from '../transport/sim/state.js';
import { addJobFlags, addSimdFlag, type JobFlags, launchOptions, parseNumber } from './flags.js';
import { withProgress } from './progress.js';
import { MOST_SEED, SIM_GROUP, simulationNotice, simulationOf } from './sim-flags.js';
import { statisticsTable } from './statistics.js';
import { printJson } from './table.js';
import { traceWriter } from './trace.js';

interface RunFlags extends JobFlags {
  seeds?: number;
  stats?: boolean;
  trace?: string;
}

export function addRun(program: Command): void {
  const command = program
    .command('run')
    .description("Run a program's default export on every PE")
    .usage('[options] <program> [-- args...]')
    .argument('<program>', 'a JavaScript or TypeScript module')
    .argument('[args...]', "main's second argument, as an array of strings")
    .addOption(new Option('--stats', "print each PE's tasks, steals and times").conflicts('seeds'))
    .addOption(
      new Option('--trace <file>', "write each PE's spans, for Perfetto").conflicts('seeds'),
    );
  const seeds = new Option('--seeds <count>', 'try this many from --seed on, until one fails');
  addSimdFlag(command, "256 lets V8 fuse pairs of kernels' vector operations (default: 128)");
  addJobFlags(command).addOption(seeds.argParser(parseNumber).helpGroup(SIM_GROUP)).action(run);
}

type Attempt = (flags: JobFlags, stdout: Writable) => Promise<(Measured | undefined)[]>;

/** Only a run that fails gets to print. Its seed stays in the command, for the error to name. */
async function trySeeds(command: Command, attempt: Attempt, stdout: Writable): Promise<string> {
  const { seed: first = DEFAULT_SEED, seeds } = command.opts<RunFlags>();
  const count = checkInteger('--seeds', seeds, 1, MOST_SEED - first + 1, 'BAD_OPTION');
  await withProgress('seeds', count, async (update) => {
    for (let done = 0; done < count; update(++done)) {
      const printed = new PassThrough({ highWaterMark: Number.MAX_SAFE_INTEGER });
      command.setOptionValue('seed', first + done);
      await attempt(command.opts<JobFlags>(), printed).catch((error: unknown) => {
        printed.end().pipe(stdout);
        throw error;
      });
    }
  });
  return `Seeds ${first} to ${first + count - 1} passed on the simulated network.`;
}

async function run(
  program: string,
  args: string[],
  flags: RunFlags,
  command: Command,
): Promise<void> {
  const { pes, heap: heapBytes, transport, seeds, json } = flags;
  const parameters = { program, args, pes: inAll(pes), heapBytes, transport, seeds };
  const head = header('run', parameters, simulationOf(flags));
  // Under --json, stdout is the document's alone.
  const stdout = json ? process.stderr : process.stdout;
  const writeTrace = traceWriter(flags.trace);
  const instruments: Instruments = { statistics: flags.stats, trace: flags.trace !== undefined };
  // Every seed gets the same input, so it is kept.
  let kept: Promise<Buffer> | undefined;
  async function* replay(): AsyncIterable<Uint8Array> {
    yield await (kept ??= buffer(process.stdin));
  }
  const attempt: Attempt = async (flags, stdout) => {
    let reading = false;
    const stdin = (): AsyncIterable<Uint8Array> => {
      reading = true;
      return seeds === undefined ? process.stdin : replay();
    };
    const exited = (status: number): void => void (process.exitCode ||= status);
    try {
      const platform = nodePlatform(program, { argv: args, stdin, stdout, exited });
      const options = { ...launchOptions(flags), args };
      return (await runJob(platform, options, undefined, instruments)) as Measured[];
    } finally {
      // A read that is still waiting must not keep the command alive.
      if (reading) process.stdin.unref?.();
    }
  };

  if (seeds !== undefined) {
    const verdict = await trySeeds(command, attempt, stdout);
    return json ? printJson(head) : console.log(verdict);
  }

  const start = performance.now();
  const measured = await attempt(flags, stdout);
  const results = measured.map((pe) => pe?.value);
  const statistics = measured.flatMap((pe) => pe?.readings.statistics ?? []);
  const perPe = statistics.length === measured.length ? statistics : undefined;
  if (flags.stats && !perPe && isFirstProcess())
    console.error('pgas: there are no statistics, because globalExit ended the job');
  // How long a simulation took would pass for a virtual time.
  const seconds = head.simulated ? undefined : (performance.now() - start) / 1e3;
  const spans = measured.flatMap((pe) => pe?.readings.spans ?? []);
  if (spans.length === measured.length) writeTrace?.(program, [timelineOfSpans(spans)], head);
  else if (writeTrace) console.error('pgas: there is no trace, because globalExit ended the job');
  if (json) return printJson({ ...head, seconds, results: toJson(results), perPe });
  results.forEach((result, rank) => {
    if (result === undefined) return;
    console.log(`PE ${rank}: ${typeof result === 'string' ? result : inspect(result)}`);
  });
  if (perPe) console.log(['', ...simulationNotice(flags), statisticsTable(perPe)].join('\n'));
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
