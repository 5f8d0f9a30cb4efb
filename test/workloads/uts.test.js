import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import {
  checkEnds,
  NAMED_TREES,
  parseTree,
  runWorkload,
  utsWorkload,
} from '../../dist/internal.js';
import { referenceUts } from '../support/reference-uts.js';
import { LONG, sized } from '../support/size.js';

const search = (tree, pes, pool = {}) => runWorkload(utsWorkload(tree), { pes, pool });

async function expectKnown(name, pes, pool) {
  const { answer, errors, perPe } = await search(parseTree(name), pes, pool);
  expect(answer).toMatchObject(NAMED_TREES[name].known);
  expect(errors).toEqual([]);
  expect(perPe.reduce((total, pe) => total + pe.tasks, 0)).toBe(answer.nodes);
  return perPe;
}

const TREES = ['T1', 'T2', 'T3', 'T4', 'T5'];
const MATRIX = TREES.flatMap((name) => [1, 2, 3, 8, 64].map((pes) => [name, pes]));

// Between them, the quick cases have every tree.
describe.each([
  [
    'sws',
    [
      ['T1', 1],
      ['T2', 2],
      ['T5', 3],
    ],
  ],
  ['sdc', [['T4', 2]]],
])('%s', (queue, quick) => {
  test.each(sized(quick, MATRIX))('%s is exact on %i PEs', (name, pes) =>
    expectKnown(name, pes, { queue }),
  );

  test.runIf(LONG).each(['T1L', 'T2L', 'T3L'])('%s is exact, and both PEs work', async (name) => {
    for (const pe of await expectKnown(name, 2, { queue })) expect(pe.tasks).toBeGreaterThan(1e6);
  });

  test.each(sized(['T1-2003'], ['T1-2003', 'T2-2003', 'T3-2003']))('%s is exact', (name) =>
    expectKnown(name, 3, { queue }),
  );

  test.each(sized([4], [4, 16]))('a ring of %i slots spills, and loses nothing', (capacity) =>
    expectKnown('T3', sized(2, 4), { queue, capacity }),
  );
});

test.each(sized(['ticket'], ['spin', 'ticket']))('SDC is exact with %s locks', (lock) =>
  expectKnown('T3', sized(3, 8), { queue: 'sdc', lock, capacity: 64 }),
);

test.each([
  ['a root with no children', { t: 0, b: 0 }],
  ['a chain', { t: 3, b: 1, d: 3000 }],
  ['a wide balanced tree', { t: 3, b: 150.9, d: 2 }],
  ['the cap of 100 geometric children', { a: 3, b: 300, d: 2 }],
  ['the cap of 100 binomial children', { t: 0, b: 900, q: 0.005, m: 150 }],
  ['more depths than the table of steps caches', { a: 0, b: 1.15, d: 1500, r: 31 }],
  ['a negative seed', { r: -7 }],
  ['a depth of 0', { d: 0, r: 19 }],
  ['an exponential shape of depth 1', { a: 1, d: 1, r: 19 }],
  ['repeated hashing', { g: 3, r: 19 }],
  ['the 2003 rules', NAMED_TREES['T2-2003'].flags],
])('%s matches the reference', async (_, flags) => {
  const tree = parseTree(undefined, flags);
  expect((await search(tree, 2)).answer).toEqual(referenceUts(tree));
});

test('every type and shape matches the reference', async () => {
  const flags = fc.record({
    t: fc.integer({ min: 0, max: 3 }),
    a: fc.integer({ min: 0, max: 3 }),
    b: fc.integer({ min: 15, max: 60 }).map((tenths) => tenths / 10),
    d: fc.integer({ min: 2, max: 9 }),
    r: fc.nat(),
    m: fc.integer({ min: 2, max: 5 }),
    q: fc.integer({ min: 10, max: 30 }).map((percent) => percent / 100),
    f: fc.constantFrom(0, 0.3, 0.5, 1),
  });
  const matches = fc.asyncProperty(flags, async (chosen) => {
    const tree = parseTree(undefined, chosen);
    const expected = referenceUts(tree, 10_000);
    fc.pre(expected !== null);
    expect((await search(tree, 1)).answer).toEqual(expected);
  });
  await fc.assert(matches, { seed: 2003, numRuns: sized(8, 40) });
});

test('a wrong count is reported', () => {
  const statistics = { tasks: 0 };
  const { errors } = utsWorkload(parseTree('T1')).summarise([
    { results: [5, 4, 10, 0, 0, 0, 0, 0], statistics },
  ]);
  expect(errors).toContain('nodes is 5, not 4130071');
  expect(errors).toHaveLength(3);
});

describe('whether a tree can end', () => {
  const check = (name, flags) => () => checkEnds(parseTree(name, flags));

  test.each([
    ['T3', { b: 1, q: 1, m: 1 }],
    ['T3', { q: 1 }],
    ['T3', { q: 1 - 2 ** -32, m: 1 }],
    ['T1-2003', { q: 1, m: 1 }],
    ['T4', { q: 1, m: 1 }],
    ['T4', { q: 1, m: 1, f: 0, b: 0 }],
    ['T4', { q: 1, m: 1, a: 3, d: 200 }],
  ])('%s with %j is refused', (name, flags) => {
    expect(check(name, flags)).toThrow(/cannot end/);
  });

  test.each([
    ...Object.keys(NAMED_TREES).map((name) => [name, {}]),
    ['T3', { q: 1, b: 0.9 }],
    ['T3', { q: 1, m: 0 }],
    ['T3', { q: 1 - 2 ** -31, m: 1 }],
    ['T1-2003', { q: 1 - 2 ** -32, m: 1 }],
    ['T1', { q: 1 }],
    ['T1', { q: 1, t: 3 }],
    ['T4', { q: 1, f: 2 }],
  ])('%s with %j is not', (name, flags) => {
    expect(check(name, flags)).not.toThrow();
  });

  test('a hybrid tree is refused just when it reaches its binomial part', () => {
    const flags = fc.record({
      a: fc.integer({ min: 0, max: 3 }),
      b: fc.constantFrom(0.5, 1, 1.5, 2),
      d: fc.integer({ min: 2, max: 6 }),
      f: fc.constantFrom(0.3, 0.5, 1, 1.5),
      r: fc.nat(),
    });
    const seen = new Set();
    const agrees = fc.property(flags, (chosen) => {
      const tree = parseTree(undefined, { ...chosen, t: 2, q: 1, m: 1 });
      const endless = referenceUts({ ...tree, q: 0 }).depth >= tree.f * tree.d;
      seen.add(endless);
      if (endless) expect(() => checkEnds(tree)).toThrow(/cannot end/);
      else checkEnds(tree);
    });
    fc.assert(agrees, { seed: 2003, numRuns: 200 });
    expect(seen.size).toBe(2);
  });
});
