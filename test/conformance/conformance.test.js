import { expect, test } from 'vitest';
import { launch } from 'wasm-pgas';
import { sized } from '../support/size.js';
import { CASE_COUNT } from './program.js';

const program = new URL('./program.js', import.meta.url);

// A failure names its suite and case.
test.each(sized([1, 2, 5], [1, 2, 5, 7]))('every suite passes on %i threads', async (pes) => {
  expect(await launch(program, { pes })).toEqual(Array(pes).fill(CASE_COUNT));
});

// Written out, so that a case which drops out of its suite is missed.
test('the suites have all their cases', () => expect(CASE_COUNT).toBe(137));
