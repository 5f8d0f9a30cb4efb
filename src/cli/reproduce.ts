import type { Command } from 'commander';
import { header } from '../measure/document.js';
import { CLAIMS, claimsNamed } from '../measure/reproduce/claims/index.js';
import {
  type ClaimResult,
  type Finding,
  Reproducer,
  type Reproduction,
} from '../measure/reproduce/run.js';
import { openFolder, saveReproduction } from '../report/folder.js';
import { placeOf, tallyOf, testsOf, verdictText } from '../report/reproduce.js';
import { OUT_FLAG } from './compare.js';
import { interrupted } from './interrupt.js';
import { countParser } from './parse.js';
import { withProgress } from './progress.js';
import { printJson, table } from './table.js';

interface ReproduceFlags {
  full?: boolean;
  rounds: number;
  out?: string;
  json?: boolean;
}

function evidenceOf(finding: Finding): string {
  const [heading, ...rows] = testsOf(finding);
  return `${rows.length > 0 ? table(heading, rows) : finding.measured}\n`;
}

function describe(claim: ClaimResult): string {
  return [
    `${claim.id}: ${verdictText(claim)} (${placeOf(claim, claim.paperPes)})`,
    `${claim.claimed} (${claim.paper}).`,
    evidenceOf(claim),
    ...(claim.variations ?? []).map((one) => `${one.change}: ${one.verdict}\n${evidenceOf(one)}`),
  ].join('\n');
}

async function run(ids: string[], flags: ReproduceFlags): Promise<void> {
  const { full = false, rounds, json } = flags;
  const claims = claimsNamed(ids);
  const folder = openFolder(flags.out);
  const all: Reproduction = {
    ...header('reproduce', {}),
    parameters: { full, rounds },
    complete: false,
    claims: [],
  };
  const reproducer = new Reproducer({ full, rounds, signal: interrupted });
  let page: string | undefined;
  try {
    for (const [i, claim] of claims.entries()) {
      console.error(`[${i + 1}/${claims.length}] ${claim.id}`);
      const result = await withProgress(claim.id, 1, (update) => reproducer.check(claim, update));
      all.claims.push(result);
      all.simulated ||= result.simulated;
      all.complete = all.claims.length === claims.length;
      page = saveReproduction(folder, all);
      if (!json) console.log(describe(result));
    }
  } finally {
    if (page && json) printJson(all);
    else if (page) console.log(`${tallyOf(all)}\nReport: ${page}`);
  }
}

export function addReproduce(program: Command): void {
  program
    .command('reproduce')
    .description("check the papers' claims, on threads or on the simulator")
    .argument('[claims...]', `default: all of ${CLAIMS.map(({ id }) => id).join(', ')}`)
    .option('--full', "go to the papers' numbers of PEs, which takes hours")
    .option(
      '-r, --rounds <count>',
      'seeds for each simulation; threads run three times as often',
      countParser('--rounds', 1000),
      5,
    )
    .option(...OUT_FLAG)
    .option('--json', 'print one JSON document and nothing else')
    .action(run);
}
