// The entry of a device's thread in a browser.

import { serveDevice } from '../gpu/device-thread.js';
import type { Request } from '../gpu/requests.js';

async function findAdapter(): Promise<GPUAdapter> {
  const adapter = await navigator.gpu?.requestAdapter({ powerPreference: 'high-performance' });
  if (adapter) return adapter;
  throw new Error(
    'this browser offers no WebGPU adapter. Use one that does; on Linux, or with no GPU, start ' +
      'Chromium with --enable-unsafe-webgpu',
  );
}

const serve = serveDevice(findAdapter);
onmessage = ({ data }: MessageEvent<Request>) => serve(data);
postMessage('listening');
