// Tiles of a DistributedArray on two threads. bench/mpi.js measures the same across processes.
// Usage: node bench/tiles.js [--rounds N]

import { launch } from 'wasm-pgas';
import { printTiles, readFlags } from './support.js';

const program = new URL('programs/tiles.js', import.meta.url);
const { rounds } = readFlags();
const runs = [];
while (runs.length < rounds)
  runs.push((await launch(program, { pes: 2, args: { calls: 5000 } }))[0]);
printTiles(runs);
