import { launch } from 'wasm-pgas';

const program = new URL('../conformance/program.js', import.meta.url);
console.log(JSON.stringify(await launch(program, { pes: 3 })));
