import { expect, test } from 'vitest';
import { launch } from 'wasm-pgas';
import { sized } from '../support/size.js';
import { SUITE_NAMES } from './program.js';

const program = new URL('./program.js', import.meta.url);

// A failure names its suite and case.
test.each(sized([1, 2, 5], [1, 2, 5, 7]))('every suite passes on %i threads', async (pes) => {
  const [passed] = await launch(program, { pes });
  expect(passed).toBeGreaterThan(SUITE_NAMES.length);
});
