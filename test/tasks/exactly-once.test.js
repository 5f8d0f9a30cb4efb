import { describe, expect, test } from 'vitest';
import { launch } from 'wasm-pgas';

const PROGRAM = new URL('./stress-program.js', import.meta.url);
const PROTOCOLS = [
  { queue: 'sws' },
  ...['aborting', 'spin', 'ticket'].map((lock) => ({ queue: 'sdc', lock })),
];
const optionSets = PROTOCOLS.flatMap((protocol) =>
  [4, 8, 64].map((capacity) => ({ ...protocol, capacity })),
);
const enoughStolen = 20;

describe('every task runs once, or at most once if the run is cancelled', () => {
  test.each([2, 3, 7, 16])('on %i PEs', async (pes) => {
    const args = { optionSets, enoughStolen, firstSeed: 10_000 * pes };
    const [stolen] = await launch(PROGRAM, { pes, args });
    expect(Math.min(...stolen)).toBeGreaterThanOrEqual(enoughStolen);
  });
});
