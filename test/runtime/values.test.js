// What passes between the caller and its PEs.

import { expect, test } from 'vitest';
import { onPes } from '../support/run.js';

test('parentPort belongs to the program', async () => {
  const body = () => {
    const { parentPort } = process.getBuiltinModule('node:worker_threads');
    for (const message of [{ progress: 0.5 }, null, { type: 'failed' }])
      parentPort.postMessage(message);
    parentPort.close();
    return 42;
  };
  expect(await onPes(2, body)).toEqual([42, 42]);
});
