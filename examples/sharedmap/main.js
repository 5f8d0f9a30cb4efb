// Shared memory from another library reaches the PEs through `args`: here, a sharedmap.
//
//   node examples/sharedmap/main.js

import SharedMap from 'sharedmap';
import { launch } from 'wasm-pgas';

const count = 1000;
// Slots, then the lengths of a key and a value. sharedmap needs room to spare in all three.
const squares = new SharedMap(4 * count, 16, 16);
await launch(new URL('./program.js', import.meta.url), { pes: 4, args: { squares, count } });

if (squares.length !== count) throw new Error(`the map has ${squares.length} keys, not ${count}`);
console.log(`The PEs stored ${squares.length} squares; that of 999 is ${squares.get('999')}`);
