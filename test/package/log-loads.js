// For `node --import`: every thread adds the URL of each file that it loads to loads.txt.

import { appendFileSync } from 'node:fs';
import { register } from 'node:module';

if (!import.meta.url.endsWith('?hook')) register(`${import.meta.url}?hook`);

export function load(url, context, next) {
  if (url.startsWith('file:')) appendFileSync('loads.txt', `${url}\n`);
  return next(url, context);
}
