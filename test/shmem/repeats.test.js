import { expect, test } from 'vitest';
import { launch } from 'wasm-pgas';

const program = new URL('./programs/repeats.js', import.meta.url);

test.each([2, 3, 9])(
  'short collectives back to back keep their data apart on %i PEs',
  async (pes) => {
    expect(await launch(program, { pes, args: 'collectives' })).toEqual(Array(pes).fill(0));
  },
);

test('a repeated transfer notices a freed, resized or detached array', async () => {
  expect(await launch(program, { pes: 1, args: 'transfers' })).toEqual([
    { freed: 'USE_AFTER_FREE', grown: [1, 2], detached: 'LENGTH_MISMATCH' },
  ]);
});
