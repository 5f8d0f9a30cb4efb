import { describe, expect, test } from 'vitest';
import { launch } from 'wasm-pgas';
import { POOL_CHOICES } from '../support/pool-choices.js';
import { sized } from '../support/size.js';

const PROGRAM = new URL('./stress-program.js', import.meta.url);
const PROTOCOLS = [
  { queue: 'sws' },
  ...['aborting', 'spin', 'ticket'].map((lock) => ({ queue: 'sdc', lock })),
];
const CAPACITIES = [4, 8, 64];
const PE_COUNTS = [2, 3, 7, 16];

/** Each set of options gets every other PE count. */
const optionSetsFor = (turn) =>
  [
    ...PROTOCOLS.flatMap((protocol) => CAPACITIES.map((capacity) => ({ ...protocol, capacity }))),
    ...POOL_CHOICES.map((choice, i) => ({ ...choice, capacity: CAPACITIES[(i + turn) % 3] })),
  ].filter((_, i) => i % 2 === turn % 2);
const enoughStolen = 20;

describe('every task runs once, or at most once if the run is cancelled', () => {
  test.each(sized(PE_COUNTS.slice(0, 2), PE_COUNTS))('on %i PEs', async (pes) => {
    const optionSets = optionSetsFor(PE_COUNTS.indexOf(pes));
    const args = { optionSets, enoughStolen, firstSeed: 10_000 * pes };
    const [stolen] = await launch(PROGRAM, { pes, args });
    expect(Math.min(...stolen)).toBeGreaterThanOrEqual(enoughStolen);
  });
});
