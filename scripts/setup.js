// Makes a checkout ready to run: installs the locked dependencies if they have changed, and builds.

import { execSync } from 'node:child_process';
import { statSync } from 'node:fs';

const modified = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;

const installed = modified('node_modules/.package-lock.json');
// npm runs `prepare` at the end of its own installs, which must not start another.
const preparing = process.env.npm_lifecycle_event === 'prepare';

if (preparing ? !installed : installed < modified('package-lock.json')) {
  // To stderr: the command that follows may print JSON.
  execSync('npm ci --include=dev --ignore-scripts --no-audit --no-fund', {
    stdio: ['ignore', 2, 2],
  });
}
await import('./build.js');
