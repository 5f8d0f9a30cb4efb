import { mkdirSync, statSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import type { Command } from 'commander';
import { KERNEL_DATA_END, KERNEL_DATA_START } from '../../assembly/abi.js';
import { checkInteger } from '../checks.js';
import { PgasError } from '../errors.js';
import { compileKernel } from '../node/compile.js';
import { manifestOf, pageAfter } from '../core/manifest.js';
import { parseNumber } from './flags.js';

interface BuildFlags {
  out?: string;
  memoryBase: number;
}

async function build(files: string[], { out, memoryBase }: BuildFlags): Promise<void> {
  checkInteger('--memory-base', memoryBase, KERNEL_DATA_START, KERNEL_DATA_END - 1, 'BAD_OPTION');
  if (out !== undefined && (files.length > 1 || !out.endsWith('.wasm'))) {
    throw new PgasError('BAD_OPTION', '--out names the .wasm file of a single kernel');
  }
  for (const file of files) {
    if (!file.endsWith('.ts') || !statSync(file, { throwIfNoEntry: false })?.isFile()) {
      throw new PgasError('BAD_PROGRAM', `there is no AssemblyScript (.ts) file at ${file}`);
    }
  }

  for (const file of files) {
    const binary = await compileKernel(file, memoryBase);
    const output = out ?? file.replace(/(\.as)?\.ts$/, '.wasm');
    mkdirSync(dirname(output), { recursive: true });
    writeFileSync(output, binary);
    console.log(output);
    const { data } = manifestOf(new WebAssembly.Module(binary));
    if (data) memoryBase = pageAfter(data.end);
  }
}

export function addBuild(program: Command): void {
  program
    .command('build')
    .description('compile AssemblyScript kernels for shmem.load')
    .argument(
      '<kernels...>',
      'NAME.as.ts becomes NAME.wasm; kernels built together can share a job',
    )
    .option('-o, --out <file>', 'where to write a single kernel')
    .option('--memory-base <address>', 'where static data starts', parseNumber, KERNEL_DATA_START)
    .action(build);
}
