import { launch } from 'wasm-pgas';

const fib = () => new Worker(new URL('./fib.worker.js', import.meta.url), { type: 'module' });

launch(fib, { pes: 5, args: { n: 15 } }).then(postMessage, (error) => postMessage(error.message));
