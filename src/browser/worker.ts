// The worker for a program that is given by its URL, which follows the PE's in the worker's name.

import { messageOf, PgasError } from '../errors.js';
import { mainOf } from '../job/run-pe.js';
import { listen } from './serve.js';

listen(async () => {
  const url = self.name.replace(/^PE \d+: /, '');
  const module: unknown = await import(url).catch((cause: unknown) => {
    throw new PgasError(
      'BAD_PROGRAM',
      `cannot load ${url}: ${messageOf(cause)}. Under a bundler, launch a function that makes the ` +
        "worker: () => new Worker(new URL('./app.js', import.meta.url), { type: 'module' })",
      { cause },
    );
  });
  return mainOf(module, url);
});
