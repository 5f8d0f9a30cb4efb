import { start } from 'wasm-pgas';

const job = await start(new URL('./methods.js', import.meta.url), { pes: 2 });
const failure = await job.all.fail().catch(({ code }) => code);
console.log(JSON.stringify([failure, await job.all.rank(), await job.any.add(1, 2)]));
await job.close();
