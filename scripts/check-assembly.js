// Type-checks the AssemblyScript, with the RMA primitives built both ways.

import { resolve } from 'node:path';
import asc from 'assemblyscript/asc';

const ENTRIES = ['shim', 'workloads', 'bench', 'tiles'].map((name) => `assembly/${name}/index.ts`);

for (const target of ['threads', 'portable']) {
  const flags = [
    '--config',
    resolve('assembly/asconfig.json'),
    '--target',
    target,
    '--noEmit',
    '-O0',
  ];
  const { error } = await asc.main([...ENTRIES, ...flags], { stderr: process.stderr });
  if (error) throw error;
}
