import { describe, expect, test } from 'vitest';
import { optionsInForce, PRESETS } from '../../dist/internal.js';
import { failureOf, onPes } from '../support/run.js';

const BALANCERS = ['stealing', 'lifeline', 'hybrid', 'request', 'success-only', 'sharing'];
const OPTION_SETS = [
  ...BALANCERS.flatMap((balancer) => [
    { balancer },
    { balancer, termination: 'ring', capacity: 4 },
  ]),
  ...['sdc', 'locked', 'bounded'].flatMap((queue) => [{ queue }, { queue, balancer: 'lifeline' }]),
  { balancer: 'sharing', chunk: 2 },
  { termination: 'barrier' },
  { queue: 'locked', termination: 'barrier' },
  { balancer: 'request', amount: 'chunk', victim: 'last' },
  ...Object.keys(PRESETS).map((preset) => ({ preset })),
];

/** All items start on one PE. Returns, for each set of options, how many each PE processed. */
function spread(shmem, { assert, processBag }, { optionSets, first, patient }) {
  const ITEMS = 600;
  const moved = shmem.alloc(Int32Array, optionSets.length);
  return optionSets.map((options, run) => {
    const items = shmem.myPe === first ? [...Array(ITEMS).keys()] : [];
    const result = new Int32Array(ITEMS + shmem.nPes);
    const bag = {
      result,
      process(n) {
        // A remote operation, so that simulated time passes.
        const hasMoved = shmem.fetch(moved, run, (shmem.myPe + shmem.nPes / 2) % shmem.nPes);
        // A thread could be done before any other had woken.
        if (patient && shmem.myPe === first && !hasMoved) return items.length > 0;
        for (const item of items.splice(-n)) {
          result[item]++;
          result[ITEMS + shmem.myPe]++;
        }
        return items.length > 0;
      },
      // The first loot has 2,400 bytes.
      split: () => (items.length > 1 ? Float64Array.from(items.splice(0, items.length / 2)) : null),
      merge(loot) {
        items.push(...loot);
        for (let pe = 0; pe < shmem.nPes; pe++) shmem.set(moved, run, 1, pe);
      },
    };
    const totals = processBag(shmem, bag, { ...options, grain: 1 }).result;
    assert.deepEqual([...totals.slice(0, ITEMS)], Array(ITEMS).fill(1), JSON.stringify(options));
    return [...totals.slice(ITEMS)];
  });
}

describe('work moves, and every item is processed once', () => {
  test.each([0, 3])('from PE %i to all workers, on two simulated nodes', async (first) => {
    const job = { transport: 'sim', seed: 1, network: { pesPerNode: 2 } };
    const [runs] = await onPes(4, spread, { ...job, args: { optionSets: OPTION_SETS, first } });
    const stuck = OPTION_SETS.filter((options, run) =>
      runs[run].slice(optionsInForce(options).balancer === 'sharing' ? 1 : 0).includes(0),
    );
    expect(stuck).toEqual([]);
  });

  test('on threads', async () => {
    const args = {
      optionSets: BALANCERS.map((balancer) => ({ balancer })),
      first: 1,
      patient: true,
    };
    const [runs] = await onPes(4, spread, { args });
    for (const counts of runs) expect(counts[1]).toBeLessThan(600);
  });
});

test('a bag ends though its bounded queue is too small for the loot that it is to keep', async () => {
  const body = (shmem, { assert, processBag }) => {
    const items = shmem.myPe === 0 ? [...Array(100).keys()] : [];
    let splits = 0;
    const bag = {
      result: 0,
      process(n) {
        for (const item of items.splice(-n)) this.result += item;
        return items.length > 0;
      },
      split() {
        assert.ok(++splits < 1000, 'the bag is split without end');
        return items.length > 1 ? Int32Array.from(items.splice(0, 1)) : null;
      },
      merge: (loot) => items.push(...loot),
    };
    return processBag(shmem, bag, { queue: 'bounded', capacity: 4, keep: 4, grain: 8 }).result;
  };
  expect(await onPes(2, body, { transport: 'sim' })).toEqual([4950, 4950]);
});

test('bad options and bags are refused before any work is done', async () => {
  const body = (shmem, { assert, processBag }) => {
    const bag = { result: 0, process: () => assert.fail(), split() {}, merge() {} };
    const refuses = (code, message, ...args) =>
      assert.throws(() => processBag(shmem, ...args), { code, message });
    refuses('BAD_OPTION', /no option "grian"; it has grain/, bag, { grian: 1 });
    refuses('BAD_OPTION', /^grain/, bag, { grain: 0 });
    refuses('BAD_OPTION', /^lootBytes/, bag, { lootBytes: 0.5 });
    refuses('BAD_OPTION', /^reduce/, bag, { reduce: 'mean' });
    refuses('BAD_OPTION', /SWS takes no lock/, bag, { lock: 'spin' });
    refuses('BAD_ARGUMENT', /must be an object/, null);
    refuses('BAD_ARGUMENT', /merge must be a function/, { ...bag, merge: undefined });
    refuses('BAD_ARGUMENT', /cannot be async/, { ...bag, async process() {} });
    refuses('TYPE_MISMATCH', /result must be a number or/, { ...bag, result: [] });
    return processBag(shmem, { ...bag, result: 2, process: () => false }).result;
  };
  expect(await onPes(2, body)).toEqual([4, 4]);
});

test.concurrent.each([
  ['large', /returned 104 bytes, but lootBytes is 100/],
  ['untyped', /must return a typed array or null, not Array/],
  ['silent', /must return whether work is left/],
])('a bag that is %s fails the job, and says why', async (fault, message) => {
  const body = (shmem, { processBag }, fault) => {
    const process = () => (fault === 'silent' ? undefined : true);
    const split = () => (fault === 'large' ? new Float64Array(13) : [1]);
    processBag(shmem, { result: 0, process, split, merge() {} }, { lootBytes: 100 });
  };
  expect((await failureOf(onPes(2, body, { args: fault }))).message).toMatch(message);
});
