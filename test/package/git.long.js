// An install from a git URL builds the package, so it takes a minute and needs the npm registry.
// It installs the last commit, not the working tree.

import { pathToFileURL } from 'node:url';
import { afterAll, beforeAll } from 'vitest';
import { Project, ROOT, succeed } from '../support/install.js';
import { blocksOf } from '../support/manual.js';
import { testUses, USER } from './uses.js';

const project = new Project(USER);

beforeAll(async () => {
  const commit = await succeed(ROOT, 'git', 'rev-parse', 'HEAD');
  const [, url] = /^npm install (git\S+)/m.exec(blocksOf('README.md', 'sh').join(''));
  await project.install(
    `${url.replace('file:///path/to/clone', pathToFileURL(ROOT))}#${commit.trim()}`,
  );
}, 900_000);
afterAll(project.remove);

testUses(project);
