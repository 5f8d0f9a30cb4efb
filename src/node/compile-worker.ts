// The compiler's thread. It leaves its PE free to keep the cache's lock, and returns its memory.

import { parentPort, workerData } from 'node:worker_threads';
import { compile, type Request } from './compile.js';

parentPort?.postMessage(await compile(workerData as Request));
