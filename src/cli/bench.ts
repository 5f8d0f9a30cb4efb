import type { Command } from 'commander';
import { addLocks } from './bench-locks.js';
import { addOsu } from './bench-osu.js';
import { addSteal } from './bench-steal.js';

export function addBench(program: Command): void {
  const bench = program.command('bench').description('Microbenchmarks');
  addSteal(bench);
  addOsu(bench);
  addLocks(bench);
}
