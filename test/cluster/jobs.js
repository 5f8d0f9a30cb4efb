import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { mpirun, outputOf, program, scratch } from './mpirun.js';

/** Resolves to what a group of programs/jobs.js found. */
export async function runGroup(launcher, group, ...args) {
  const file = join(scratch, `${group}.json`);
  rmSync(file, { force: true });
  await outputOf(mpirun(launcher, [program('jobs'), group, ...args]));
  return JSON.parse(readFileSync(file, 'utf8'));
}

const PUBLISHED = {
  T1: { nodes: 4_130_071, depth: 10, leaves: 3_305_118 },
  T3: { nodes: 4_112_897, depth: 1572, leaves: 3_599_034 },
};

export async function expectExactTrees(launcher) {
  const found = await runGroup(launcher, 'trees');
  for (const [tree, counts] of Object.entries(PUBLISHED)) {
    for (const queue of ['sws', 'sdc']) {
      const { tasksByPe, ...run } = found[tree][queue];
      expect(run, `${tree}, ${queue}`).toMatchObject({ ...counts, errors: [] });
      expect(tasksByPe).toHaveLength(4);
      expect(tasksByPe[2] + tasksByPe[3], "the second process's tasks").toBeGreaterThan(0);
    }
  }
}
