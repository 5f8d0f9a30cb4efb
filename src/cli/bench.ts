import type { Command } from 'commander';
import { addGpuBench } from './bench-gpu.js';
import { addOsu } from './bench-osu.js';
import { addLocal } from './bench-local.js';
import { addSteal } from './bench-steal.js';

export function addBench(program: Command): void {
  const bench = program.command('bench').description('Microbenchmarks');
  addSteal(bench);
  addOsu(bench);
  addLocal(bench);
  addGpuBench(bench);
}
