import type { Command } from 'commander';
import { header } from '../measure/document.js';
import { findLauncher, runOverTcp } from '../measure/study/mpi.js';
import { planStudy } from '../measure/study/plan.js';
import type { Study } from '../measure/study/results.js';
import { runStage, stepsIn } from '../measure/study/run.js';
import { checkpointer, openFolder, saveResults, saveStudyReport } from '../report/folder.js';
import { checkAnswers, OUT_FLAG } from './compare.js';
import { interrupted } from './interrupt.js';
import { withProgress } from './progress.js';
import { printStudy } from './report.js';
import { printJson } from './table.js';

interface StudyFlags {
  out?: string;
  mpi?: boolean;
  json?: boolean;
}

async function run({ out, mpi = false, json }: StudyFlags): Promise<void> {
  const launcher = mpi && findLauncher();
  const folder = openFolder(out);
  const study: Study = { ...header('study', { mpi }), complete: false, parts: [] };
  const checkpoint = checkpointer(folder, study);
  const stages = planStudy();
  const announce = (i: number, title: string): void =>
    console.error(`[${i + 1}/${stages.length + Number(mpi)}] ${title}`);
  try {
    for (const [i, stage] of stages.entries()) {
      announce(i, stage.title);
      await withProgress('study', stepsIn(stage), (update) =>
        runStage(stage, study, interrupted, update),
      );
      checkpoint();
    }
    if (launcher) {
      announce(stages.length, 'Two MPI processes over TCP');
      study.parts.push(await runOverTcp(launcher, interrupted));
    }
    study.complete = true;
  } finally {
    // If no run finished, leave the folder's earlier results as they are.
    if (study.parts.some(({ runs }) => runs.length > 0)) {
      saveResults(folder, study);
      const page = saveStudyReport(folder, study);
      if (json) printJson(study);
      else printStudy(study, page);
    }
  }
  checkAnswers(study.parts.flatMap(({ runs }) => runs));
}

export function addStudy(program: Command): void {
  program
    .command('study')
    .description('find out which queue is faster, SDC or SWS, when, and why')
    .option(...OUT_FLAG)
    .option('--mpi', 'also run in two MPI processes, over TCP on loopback')
    .option('--json', 'print one JSON document and nothing else')
    .action(run);
}
