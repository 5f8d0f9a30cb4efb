import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import jStat from 'jstat';
import { describe, expect, onTestFinished, test } from 'vitest';
import { findingsOf, rowsOf, wantsMoreRounds, watchFreeCores } from '../../dist/internal.js';
import { LONG, sized } from '../support/size.js';

const SAVED = JSON.parse(readFileSync(new URL('results-format-1.json', import.meta.url), 'utf8'));

const labelled = (labels) => labels.map((label) => ({ label }));

function resultsOf(workloads = ['W'], contenders = ['A', 'B']) {
  const lists = { workloads: labelled(workloads), contenders: labelled(contenders) };
  return { ...SAVED, ...lists, runs: [], steals: [], workingSteals: [] };
}

/** `overhead` is the share of each run that goes to stealing. */
function addRound(results, secondsOf, overhead = 0.6) {
  const round = (results.runs.at(-1)?.round ?? 0) + 1;
  for (const { label: workload } of results.workloads) {
    for (const { label: contender } of results.contenders) {
      const seconds = secondsOf(contender, round);
      const times = { workSeconds: seconds * (1 - overhead), stealSeconds: seconds * overhead };
      const totals = { tasks: 1, searchSeconds: 0, ...times };
      results.runs.push({ workload, contender, pes: 2, round, seconds, verified: true, totals });
    }
  }
}

/** A's time grows with the round, and B takes the round's share of it. */
function timed(shares, overhead, results = resultsOf()) {
  for (const share of shares)
    addRound(results, (contender, round) => round * (contender === 'B' ? share : 1), overhead);
  return results;
}

const five = (share) => Array(5).fill(share);

test.each([
  [five(0.8), 'B won, in 20.0% less time than A on 2 PEs'],
  [five(2), 'A won, in 50.0% less time than B on 2 PEs'],
  [
    [0.5, 1, 1.458, 0.9, 0.9],
    'No winner on 2 PEs: B took 10.0% less time than A, within the noise',
  ],
  [[2, 2, 2, 2], 'No verdict: it takes 5 rounds to tell a difference from noise'],
])('the time ratios %j give "%s"', (shares, headline) => {
  expect(findingsOf(timed(shares))).toMatchObject({ headline, warnings: [] });
});

test('a difference that stands alone is noise among many comparisons', () => {
  const shares = [0.88, 0.92, 0.96, 0.9, 0.94];
  const verdictIn = (results) => rowsOf(timed(shares, 0.6, results))[1].relative.verdict;
  expect(verdictIn(resultsOf())).toBe('faster');
  expect(verdictIn(resultsOf([...'WXYZ'], [...'ABCD']))).toBe('within the noise');
  expect(verdictIn({ ...resultsOf(), sweepPoints: 15 })).toBe('within the noise');
});

test('it says when there was too little stealing to explain a difference', () => {
  const { headline, warnings } = findingsOf(timed(five(0.9), 0.03));
  expect(headline).toMatch(/^B won, .* but stealing and searching cannot explain that$/);
  expect(warnings).toEqual([expect.stringMatching(/^W on 2 PEs: .* at most 3.0% of the time/)]);
  expect(findingsOf(timed(five(1), 0.002)).warnings[0]).toContain('too little to explain');
});

describe('a busy machine', () => {
  const findingsWith = (fields) => findingsOf({ ...timed(five(0.8)), ...fields });

  test('gives no winner', () => {
    expect(findingsWith({ freeCores: 1.2 })).toMatchObject({
      headline: 'No winner on 2 PEs: the machine was busy with other work',
      standings: [{ verdict: 'machine busy' }],
      warnings: ['The machine was busy: other programs left 1.2 of its 2 cores free.'],
    });
  });

  test.each([
    { freeCores: 1.95 },
    { freeCores: 3, machine: { ...SAVED.machine, cores: 16 } },
    { freeCores: 0.1, simulated: true },
  ])('is not %j', (fields) => {
    expect(findingsWith(fields).headline).toMatch(/^B won/);
  });

  // It takes every core from the other tests.
  test.runIf(LONG)('is noticed', async () => {
    const cores = availableParallelism();
    const spin = 'console.log(); for (const end = Date.now() + 60e3; Date.now() < end; );';
    const others = Array.from({ length: cores }, () => spawn(process.execPath, ['-e', spin]));
    onTestFinished(() => others.forEach((child) => child.kill()));
    await Promise.all(others.map((child) => once(child.stdout, 'data')));
    const freeCores = watchFreeCores();
    await sleep(500);
    expect(freeCores()).toBeLessThan(0.9 * cores);
  });
});

describe('on seeded noise, with rounds added as compare adds them', () => {
  /** Park and Miller's generator. */
  const uniformFrom = (seed) => () => (seed = (seed * 48271) % 2147483647) / 2147483647;
  const normal = (uniform) => jStat.normal.inv(uniform(), 0, 1);

  const NOISES = {
    // About where rounds stop early, which is the worst case for the intervals.
    slight: (uniform) => Math.exp(0.015 * normal(uniform)),
    heavy: (uniform) => Math.exp(0.2 * normal(uniform)),
    'with outliers': (uniform) => Math.exp(0.01 * normal(uniform)) * (uniform() < 0.1 ? 2 : 1),
    'with two speeds': (uniform) => Math.exp(0.002 * normal(uniform)) * (uniform() < 0.5 ? 1.3 : 1),
  };

  /** The share of the comparisons in which any row or headline has a winner. */
  function winRate(noise, trials, lists, slowdown = 1) {
    const uniform = uniformFrom(20_211);
    let wins = 0;
    for (let trial = 0; trial < trials; trial++) {
      const results = resultsOf(...lists);
      for (let round = 1; round <= 12; round++) {
        if (round > 5 && !wantsMoreRounds(results, 0.02)) break;
        addRound(results, (contender) => noise(uniform) * (contender === 'B' ? slowdown : 1));
      }
      const judged = [
        ...rowsOf(results).map((row) => row.relative),
        ...findingsOf(results).standings,
      ];
      if (judged.some((one) => ['faster', 'slower'].includes(one?.verdict))) wins++;
    }
    return wins / trials;
  }

  // It takes thousands of trials to tell a rate of 4% from one of 5%.
  test.each(sized(['slight'], Object.keys(NOISES)))(
    'equals get a winner in at most 1 of 20: %s',
    (name) => {
      expect(winRate(NOISES[name], sized(2000, 4000), [])).toBeLessThanOrEqual(0.05);
    },
  );

  test.runIf(LONG)('so do four equals on three workloads', () => {
    const lists = [[...'XYZ'], [...'ABCD']];
    expect(winRate(NOISES.slight, 2000, lists)).toBeLessThanOrEqual(0.05);
  });

  test('a difference of 5% is found', () => {
    expect(winRate(NOISES.slight, 100, [], 1.05)).toBeGreaterThan(0.9);
  });
});
