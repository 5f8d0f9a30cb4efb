// `npm run test:long` runs the same files as `npm test`, at full size.

export const LONG = process.env.PGAS_TEST_SIZE === 'long';

/** `quick` for `npm test`, and `long` for `npm run test:long`. */
export const sized = (quick, long) => (LONG ? long : quick);

/** Every case in a long run. In a quick one every `step`th, from the one at `first`. */
export const thinned = (cases, step, first = 0) =>
  cases.filter((_, index) => LONG || index % step === first % step);
