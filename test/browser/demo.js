// Builds the demo as `npm run demo` does, and serves it on a free loopback port.

import { fileURLToPath } from 'node:url';
import { build, preview } from 'vite';

const config = { root: fileURLToPath(new URL('../../demo', import.meta.url)), logLevel: 'warn' };

export const buildDemo = () => build(config);

/** `headers` replace the demo's own of the same name. */
export async function serveDemo(headers = {}) {
  const server = await preview({ ...config, preview: { port: 0, headers } });
  return { url: server.resolvedUrls.local[0], close: () => server.close() };
}
