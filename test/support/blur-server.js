import { once } from 'node:events';
import { expect, onTestFinished } from 'vitest';
import { node } from './run.js';

/** `server` is the path of examples/blur-server/server.js, from today or from a release. */
export async function expectBlurServerWorks(server) {
  const { child } = node([server]);
  onTestFinished(() => child.kill());
  const [line] = await once(child.stdout, 'data');
  const post = (body) => fetch(`${line.trim()}?top=1&bottom=1`, { method: 'POST', body });
  const image = new Uint8Array(2048 ** 2);
  const middle = 1000 * 2048 + 1000;
  image[middle] = 90;
  const blurred = new Uint8Array(await (await post(image)).arrayBuffer());
  expect([...blurred.subarray(middle - 2, middle + 3)]).toEqual([0, 10, 10, 10, 0]);
  expect(blurred.reduce((sum, pixel) => sum + pixel)).toBe(90);
  expect((await post('short')).status).toBe(400);
}
