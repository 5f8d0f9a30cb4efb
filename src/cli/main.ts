#!/usr/bin/env node
// The `pgas` command. Exit status: 0 success, 1 a failed run or a wrong count, 2 bad usage,
// 130 interrupted, or what a program gave to globalExit.

import { Command, CommanderError } from 'commander';
import { messageOf, PgasError } from '../errors.js';
import { PACKAGE_VERSION } from '../measure/document.js';
import { addBench } from './bench.js';
import { addBuild } from './build.js';
import { addCompare } from './compare.js';
import type { JobFlags } from './flags.js';
import { addGraphWorkloads } from './graphs.js';
import { interrupted, leaveSoon } from './interrupt.js';
import { reportError, joinProcesses } from './processes.js';
import { addReport } from './report.js';
import { addReproduce } from './reproduce.js';
import { addRun } from './run.js';
import { replayFlags } from './sim-flags.js';
import { addStudy } from './study.js';
import { addUts } from './uts.js';
import { addWorkloads } from './workloads.js';
import { isSimulated } from '../transport/index.js';

const program = new Command('pgas')
  .description('One-sided communication and work stealing on Wasm threads')
  .version(PACKAGE_VERSION)
  .exitOverride()
  .configureOutput({ outputError: () => {} });
addRun(program);
addUts(program);
addWorkloads(program);
addGraphWorkloads(program);
addBench(program);
addCompare(program);
addStudy(program);
addReproduce(program);
addReport(program);
addBuild(program);

/** The frames of the PE that failed, without Node's own and the one that called main. */
function stackOfPe({ pe, cause }: PgasError): string[] {
  if (pe === undefined || !(cause instanceof Error)) return [];
  const frames = cause.stack?.split('\n').filter((line) => /^\s+at /.test(line)) ?? [];
  return frames.filter((frame) => !/node:internal|\brunPe \(/.test(frame));
}

/** Empty if commander has printed its help instead. */
function linesOf(error: unknown): string[] {
  if (error instanceof CommanderError) {
    if (error.exitCode === 0 || error.code === 'commander.help') return [];
    const message = error.message.replace(/^error: /, '').trim();
    return [`pgas: ${message.replaceAll('\n', ' ')}`];
  }
  if (interrupted.aborted) return ['pgas: interrupted'];
  const hasStack = error instanceof PgasError && error.code !== 'BAD_PROGRAM';
  return [`pgas: ${messageOf(error)}`, ...(hasStack ? stackOfPe(error) : [])];
}

function statusOf(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : 2;
  if (interrupted.aborted) return 130;
  if (!(error instanceof PgasError)) return 1;
  if (error.status !== undefined) return error.status;
  if (error.code === 'BAD_RESULTS' || error.code === 'BAD_PROGRAM') return 2;
  return error.code === 'BAD_OPTION' && error.pe === undefined ? 2 : 1;
}

// A reader such as `head` may leave early.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') throw error;
  process.exit();
});

let running = program;
program.hook('preAction', (_, command) => joinProcesses((running = command)));

try {
  await program.parseAsync();
} catch (error) {
  process.exitCode = statusOf(error);
  const lines = linesOf(error);
  if (lines.length > 0) await reportError(lines.join('\n'));
  if (interrupted.aborted) leaveSoon();
  const flags = running.opts<JobFlags>();
  const misused = process.exitCode === 2 && (error as PgasError).code !== 'GLOBAL_EXIT';
  if (isSimulated(flags) && !misused && !interrupted.aborted) {
    const pes = running.getOptionValue('pes') === undefined ? '' : `-n ${flags.pes} `;
    console.error(`pgas: replay it with ${pes}${replayFlags(flags)}`);
  }
}
