// What `wasm-pgas/gpu` does where there is no adapter. The rest is in test/gpu.

import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { CLI, node, pgas } from '../support/run.js';

const PROGRAM = fileURLToPath(new URL('./no-gpu-program.js', import.meta.url));
/** Only on Linux does that hide every adapter. */
const onLinux = test.runIf(process.platform === 'linux');
const env = { ...process.env, VK_ICD_FILENAMES: '/dev/null', VK_DRIVER_FILES: '/dev/null' };

onLinux('with no adapter, the error names the remedy', async () => {
  const { status, stderr } = await node([CLI, 'uts', '--gpu', '-n', '2'], { env });
  expect(status).toBe(1);
  expect(stderr).toMatch(/WebGPU finds no adapter\. Install .* VK_ICD_FILENAMES/);
});

onLinux('an optional device is done without, and bad kernels are still refused', async () => {
  const run = await node([CLI, 'run', '-n', '2', PROGRAM], { env });
  expect(run).toMatchObject({ status: 0, stdout: 'PE 0: 770\nPE 1: 770\n' });
});

test.each([
  ['uts --gpu --transport sim', /cannot be simulated/],
  ['uts --gpu-in-flight 0', /inFlight must be an integer from 1 to 64/],
  ['gemm --gpu --density 0.2', /--density does not apply/],
  ['gemm --gpu --size 60000', /Lower --size/],
])('pgas %s is refused', async (line, stderr) => {
  expect(await pgas(...line.split(' '))).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(stderr),
  });
});
