import { mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { afterAll, describe, expect, test } from 'vitest';
import {
  answerOf,
  parseSaved,
  planStudy,
  runStage,
  studyPageOf,
  workloadOf,
} from '../../dist/internal.js';
import { plotsIn } from '../support/comparison.js';
import { CLI, HAS_SIGNALS, node, pgas, pgasJson } from '../support/run.js';
import { LONG } from '../support/size.js';

// A real study with fewer rows. Every later release must open this file: never write it again.
const PATH = fileURLToPath(new URL('study-format-1.json', import.meta.url));

const root = mkdtempSync(join(tmpdir(), 'pgas-study-'));
afterAll(() => rmSync(root, { recursive: true }));
const newFolder = () => mkdtempSync(join(root, 'out-'));

/** The saved study, after `edit` on each part whose role matches. */
function edited(roles = /./, edit = () => {}) {
  const study = JSON.parse(readFileSync(PATH, 'utf8'));
  study.parts.filter(({ role }) => roles.test(role)).forEach(edit);
  return study;
}

/** Gives SWS `share` of SDC's time in every round. */
function retime(part, share) {
  for (const run of part.runs) run.seconds = run.round * (run.contender === 'SWS' ? share : 1);
}

const textOn = (topic, study) =>
  answerOf(study).paragraphs.find((one) => one.topic === topic)?.text;

describe('the answer follows the data', () => {
  test.each([
    [0.8, 'SWS is faster', 'SWS took 20% less time'],
    [1.25, 'SDC is faster', 'SWS took 25% more time'],
    [1, 'neither is measurably faster', 'within the noise'],
  ])('if SWS takes %d of the time, %s', (share, outcome, detail) => {
    const study = edited(/stealing|sweep/, (part) => retime(part, share));
    expect(answerOf(study).headline).toBe(
      `On a simulated network, ${outcome}. On threads, ${outcome}.`,
    );
    expect(textOn('On threads', study)).toContain(detail);
    expect(JSON.stringify(answerOf(study))).not.toMatch(/BPC|UTS/);
    expect(textOn('Where SWS lost', study) !== undefined).toBe(share > 1);
  });

  test.each([
    [[1, 0.98, 0.7], 'faster from 300 ns up: it saves 2% at 300 ns and 30% at 3 µs.'],
    [[0.9, 1, 1.1], 'faster at 30 ns: it saves 10% at 30 ns. It is slower at 3 µs.'],
    [[1, 1, 1], 'nowhere measurably faster.'],
  ])('along the latencies %j, SWS is %s', (shares, text) => {
    const study = edited(/latency/, (part, i) => retime(part, shares[i]));
    expect(textOn('On a simulated network', study)).toContain(`on 16 PEs, SWS is ${text}`);
  });

  test('a loss is explained only by counts that differ', () => {
    const lossWith = (failedSteals) => {
      const study = edited(/stealing/, (part) => {
        retime(part, 1.25);
        const usual = {
          steals: 100,
          failedSteals: 10,
          workSeconds: 1,
          stealSeconds: 1,
          searchSeconds: 1,
        };
        for (const { contender, totals } of part.runs)
          Object.assign(totals, usual, contender === 'SWS' && { failedSteals, searchSeconds: 2 });
      });
      return textOn('Where SWS lost', study);
    };
    expect(lossWith(900)).toContain('went to searching. SWS made 900 failed claims against 10,');
    expect(lossWith(10)).toContain('do not show why');
  });

  test('a busy machine takes away the verdict on threads, and only that', () => {
    const study = edited(/./, (part) => {
      retime(part, 0.8);
      part.freeCores = 1;
    });
    expect(answerOf(study)).toMatchObject({
      headline:
        'On a simulated network, SWS is faster. On threads, the machine was too busy for a verdict.',
      warnings: [expect.stringContaining('left 1.0 of its 2 cores free')],
    });
  });

  test('the round trips are those that were recorded', () => {
    expect(textOn('Why', edited())).toContain('5 under SDC and 2 under SWS');
    const study = edited(/^steal$/, (part) => part.stealOperations[0].operations.unshift('fetch'));
    expect(textOn('Why', study)).toContain('3 under SWS');
    expect(studyPageOf(study)).toContain('SWS: the thief waits for 3 round trips');
    expect(studyPageOf(study)).not.toContain('find and claim<');
  });
});

describe('the report', () => {
  test('has no lone bar, nothing to fetch, and marks what is simulated', () => {
    const titlesIn = (study) => plotsIn(studyPageOf(study)).map(({ title }) => title);
    const { parts, ...study } = edited();
    const page = studyPageOf({ ...study, parts });
    for (const { title, series } of plotsIn(page))
      expect(series.flatMap(({ points }) => points).filter(Boolean).length, title).toBeGreaterThan(
        1,
      );
    expect(page).not.toMatch(/<[a-z]+ [^<>]*\b(src|href)=/);
    for (const simulated of [true, false]) {
      const titles = titlesIn({
        ...study,
        parts: parts.filter((part) => part.simulated === simulated),
      });
      expect(titles.length).toBeGreaterThan(3);
      expect(titles.filter((title) => title.includes('simulated') !== simulated)).toEqual([]);
    }
  });

  test('can be drawn wherever a study stops', () => {
    const { parts, ...study } = edited();
    for (const [i, part] of parts.entries()) {
      for (const runs of [0, 1, 3]) {
        const last = { ...part, runs: part.runs.slice(0, runs), steals: [], workingSteals: [] };
        const page = studyPageOf({
          ...study,
          complete: false,
          parts: [...parts.slice(0, i), last],
        });
        expect(page).toContain('Incomplete');
        expect(page.split('<script>')[0]).not.toMatch(/NaN|undefined|Infinity|∞/);
      }
    }
  });

  test('is redrawn from a saved study, and the terminal ends with the answer', async () => {
    const out = newFolder();
    const { stdout } = await pgas('report', PATH, '--out', out);
    expect(stdout.replaceAll('\n', ' ')).toMatch(/Report: .* On threads: .* network: .* Why: /);
    expect(readFileSync(join(out, 'report.html'), 'utf8')).toContain('The two protocols');
    expect(readFileSync(join(out, 'runs.csv'), 'utf8')).toContain('a large tree,threads,false');
  });

  test.each([
    ['in parts[0], it is damaged: runs[0].seconds must be', (part) => (part.runs[0].seconds = -1)],
    ['unknown role "bush"', (part) => (part.role = 'bush')],
    ['it is simulated, against its role', (part) => (part.simulated = true)],
    ['not SDC and SWS', (part) => part.contenders.reverse()],
  ])('refuses a study with "%s"', (message, edit) => {
    expect(() => parseSaved(Buffer.from(JSON.stringify(edited(/tree/, edit))))).toThrow(message);
  });
});

describe('pgas study', () => {
  const small = (role, changes) => ({
    ...planStudy()
      .flatMap(({ experiments }) => experiments)
      .find((one) => one.role === role),
    rounds: 1,
    thieves: [],
    ...changes,
  });
  const run = (experiments, study) =>
    runStage({ experiments }, study, new AbortController().signal, () => {});

  test('records the operations that its timelines name', async () => {
    const study = { complete: true, parts: [] };
    await run([small('steal')], study);
    expect(studyPageOf(study)).toMatch(/>swap: take the lock<[^]*>fetch-add: find and claim</);
  });

  test('counts a fence that waits as a round trip, and measures its effect', async () => {
    const study = edited(/^simulated steal$/, (part) => (part.network.fence = 'waits'));
    expect(textOn('An assumption', edited())).toBeUndefined();
    expect(textOn('An assumption', study)).toContain('did not measure');

    study.parts = study.parts.filter(({ simulated }) => !simulated);
    const roles = ['simulated steal', 'simulated fence', 'PE sweep'];
    await run(
      roles.map((role) => small(role, { pes: [4] })),
      study,
    );
    expect(textOn('Why', study)).toContain(
      "6 under SDC and 2 under SWS. One of SDC's is for its fence",
    );
    expect(studyPageOf(study)).toContain('SDC: the thief waits for 6 round trips');
    expect(studyPageOf(study)).toContain('SDC makes 1 probe for work, then 6 operations.');
    const effect = /takes (\S+) µs instead of (\S+) µs, and SWS takes \S+ less .* on 4 PEs/;
    const [, orders, waits] = effect.exec(textOn('An assumption', study));
    // A round trip takes 2 µs.
    expect([orders, waits].map((us) => Math.floor(us / 2))).toEqual([5, 6]);
  });

  test('shows several thieves on one victim, and says what it left out', async () => {
    const study = edited();
    expect(textOn('Several thieves at once', study)).toBeUndefined();
    study.parts = study.parts.filter(({ simulated }) => !simulated);
    await run([small('simulated steal', { thieves: [1, 4] })], study);
    const reopened = () => parseSaved(Buffer.from(JSON.stringify(study)));
    expect(textOn('Several thieves at once', reopened())).toMatch(
      /from 1 to 4, .* from 12\S* µs to 2\d\S* µs under SDC, and from 4\S* µs to 4\S* µs under SWS. Several thieves were not timed on threads/,
    );
    const { contended } = study.parts.at(-1);
    const plot = plotsIn(studyPageOf(study)).find(({ title }) => title.startsWith('Time until'));
    expect(plot.title).toContain('simulated');
    expect(plot.series[0].points[1].mean).toBe(contended[3].succeeded.medianNs / 1e3);

    study.parts = study.parts.filter(({ simulated }) => simulated);
    await run([small('steal', { thieves: [1, 2] })], study);
    expect(textOn('Several thieves at once', study)).toMatch(
      /^On threads, in one launch.* from 1 to 2, .* More than 2 thieves were not timed/,
    );
    contended[0].succeeded = null;
    expect(reopened).toThrow('contended[0].succeeded must be an object');
  });

  test('a failed experiment ends those beside it', async () => {
    const endless = small('PE sweep', { workloads: [workloadOf('nqueens:6')], rounds: 1000 });
    const study = { parts: [] };
    await expect(run([small('PE sweep', { pes: [0] }), endless], study)).rejects.toThrow(/PEs|pes/);
    expect(study.parts.filter(({ complete }) => complete)).toEqual([]);
  });

  test('refuses --mpi at once if there is no MPI', async () => {
    const cwd = newFolder();
    const { status, stderr } = await node([CLI, 'study', '--mpi'], { cwd, env: { PATH: cwd } });
    expect([status, readdirSync(cwd)]).toEqual([2, []]);
    expect(stderr).toMatch(/^pgas: --mpi needs the mpirun of Open MPI.* none is on the PATH/);
  });

  test.runIf(LONG && HAS_SIGNALS)('keeps what has run at Ctrl-C', async () => {
    const out = newFolder();
    const job = pgas('study', '--out', out);
    job.child.stderr.on('data', (text) => text.includes('[2/4]') && job.child.kill('SIGINT'));
    expect(await job).toMatchObject({ status: 130, stdout: expect.stringContaining('Incomplete') });
    expect(parseSaved(readFileSync(join(out, 'results.json'))).parts[0].runs).toHaveLength(2);
  });

  test.runIf(LONG)('runs whole', { timeout: 600_000 }, async () => {
    const out = newFolder();
    const study = await pgasJson('study', '--out', out);
    expect(parseSaved(readFileSync(join(out, 'results.json')))).toEqual(study);
    expect(
      study.parts.every(({ complete, runs }) => complete && runs.every((one) => one.verified)),
    ).toBe(true);
    const topics = answerOf(study).paragraphs.map(({ topic }) => topic);
    expect(topics).toEqual(expect.arrayContaining(['On threads', 'On a simulated network', 'Why']));
  });
});
