import type { Command } from 'commander';
import { addSteal } from './bench-steal.js';

export function addBench(program: Command): void {
  const bench = program.command('bench').description('Microbenchmarks');
  addSteal(bench);
}
