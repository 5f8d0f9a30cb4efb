import { expect, test } from 'vitest';
import { launch } from 'wasm-pgas';
import { sized } from '../support/size.js';

const program = new URL('./random-program.js', import.meta.url);

/** Whether any task was stolen, for each policy. */
async function steals(options, firstSeed, seeds) {
  const pes = await launch(program, { ...options, args: { firstSeed, seeds } });
  return pes[0].map((_, policy) => pes.some((stolen) => stolen[policy] > 0));
}

test.each(sized([3], [2, 3, 7]))('random graphs on %i threads', async (pes) => {
  expect((await steals({ pes }, 100 * pes, sized(4, 200))).at(-1)).toBe(false);
});

test.each([1, 2])('random graphs on simulated nodes of %i PEs', async (pesPerNode) => {
  const options = { pes: 4, transport: 'sim', seed: pesPerNode, network: { pesPerNode } };
  expect(await steals(options, 10 * pesPerNode, sized(1, 30))).toEqual([true, true, true, false]);
});
