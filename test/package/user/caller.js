import { start } from 'wasm-pgas';

const job = await start(new URL('./methods.js', import.meta.url), { pes: 2 });
console.log(await job.all.fib(20));
await job.close();
