// The compiler's thread. The compiler takes 300 MB, which is freed when the thread ends.

import { parentPort, workerData } from 'node:worker_threads';
import { compile, type Request } from './compile.js';

parentPort?.postMessage(await compile(workerData as Request));
