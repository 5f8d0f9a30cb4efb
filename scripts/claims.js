// Writes docs/claims.md from runs of `pgas reproduce`. Of a claim's runs, the last one counts.
//
//     node scripts/claims.js scaled-down/results.json full/results.json && npm run format

import { readFileSync, writeFileSync } from 'node:fs';
import { reproductionMarkdownOf } from '../dist/internal.js';

const runs = process.argv.slice(2).map((path) => JSON.parse(readFileSync(path, 'utf8')));
writeFileSync(new URL('../docs/claims.md', import.meta.url), reproductionMarkdownOf(...runs));
