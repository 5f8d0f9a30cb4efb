// The types of core.wasm. The build generates them from assembly/shim.

import type { Exports } from './exports.generated.js';
import type { Transport } from './transport.js';

export type { Callbacks } from './exports.generated.js';

/** Its RMA primitives are a transport too: `tsc` fails if their signatures differ from those. */
export type Core = IsTransport<Exports>;

type IsTransport<T extends Transport> = T;
