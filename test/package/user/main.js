import { launch } from 'wasm-pgas';

console.log(await launch(new URL('./fib.ts', import.meta.url), { pes: 2, args: { n: 20 } }));
