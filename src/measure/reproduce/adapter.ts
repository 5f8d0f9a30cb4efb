// Whether this machine has a GPU.

import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import type { GpuAdapter } from '../../gpu/index.js';
import { distFile } from '../../installed.js';

/** In a process of its own, because Dawn prints warnings where it finds no driver. */
export async function findAdapter(signal: AbortSignal): Promise<GpuAdapter | null> {
  const urlOf = (file: string): string => JSON.stringify(distFile(file).href);
  const program = `import { openGpu } from ${urlOf('gpu.js')};
    export default async (shmem) => (await openGpu(shmem, { optional: true })).adapter;`;
  const script = `import { launch } from ${urlOf('index.js')};
    const [adapter] = await launch(new URL(process.argv[1]), { pes: 1 });
    console.log(JSON.stringify(adapter));`;
  const url = `data:text/javascript,${encodeURIComponent(program)}`;
  const args = ['--input-type=module', '--eval', script, url];
  const { stdout } = await promisify(execFile)(process.execPath, args, { signal });
  return JSON.parse(stdout) as GpuAdapter | null;
}
