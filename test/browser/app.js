import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';
import { ROOT } from '../support/install.js';
import { CLI } from '../support/run.js';

/** Gives a copy of app/ the package, and the programs that its workers import. */
export async function installApp(project) {
  await project.installTarball();
  const user = (name) => join(ROOT, 'test/package/user', name);
  cpSync(join(ROOT, 'test/conformance'), project.at('conformance'), { recursive: true });
  for (const name of ['methods.js', 'server.js'])
    cpSync(join(ROOT, 'test/warm', name), project.at(name));
  await build({ entryPoints: [user('fib.ts')], outfile: project.at('fib.js') });
  await project.run(process.execPath, CLI, 'build', user('ring.as.ts'), '--out', 'ring.wasm');
}
