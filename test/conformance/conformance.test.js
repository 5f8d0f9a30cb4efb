import { expect, test } from 'vitest';
import { launch } from 'wasm-pgas';
import { SUITE_NAMES } from './program.js';

const program = new URL('./program.js', import.meta.url);

test.each(SUITE_NAMES)('%s, on 1, 2 and 7 threads', async (suite) => {
  for (const pes of [1, 2, 7]) {
    const [passed] = await launch(program, { pes, args: [suite] });
    expect(passed).toBeGreaterThan(0);
  }
});
