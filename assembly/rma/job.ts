// What the launcher gives each instance.

import { Fault, Warning } from '../abi';

/** This PE's rank, from 0. */
@external('pgas', 'myPe')
export declare const myPe: i32;

/** The number of PEs in the job. */
@external('pgas', 'nPes')
export declare const nPes: i32;

/** Runs of this many ranks share a memory. */
@external('pgas', 'pesPerNode')
export declare const pesPerNode: i32;

/** What a simulated network charges for a poll for messages. Otherwise 0. */
@external('pgas', 'pollNs')
export declare const pollNs: f64;

/** The PEs in each domain of a level within a node, such as a socket. Level 0 is the smallest. 0 past the last. */
@external('pgas', 'domainPes')
export declare function domainPes(level: i32): i32;

/** The portable build reaches this many PEs, from `firstDirectPe` on, without its transport. */
@external('pgas', 'directPes')
export declare const directPes: i32;


@external('pgas', 'firstDirectPe')
export declare const firstDirectPe: i32;

/** Whether the portable build may leave its transport out of a `loadRelaxed`. */
@external('pgas', 'plainRelaxedLoads')
export declare const plainRelaxedLoads: bool;

/** Where this PE's segment starts. A symmetric address is a pointer into it. */
@external('pgas', 'segment')
export declare const segment: usize;

/** From one PE's segment to the next. */
@external('pgas', 'segmentBytes')
export declare const segmentBytes: usize;

/** Where this PE's heap ends. The rest of the segment is padding. */
@external('pgas', 'heapEnd')
export declare const heapEnd: usize;

/** Where the arena starts, above the last segment. */
@external('pgas', 'arenaStart')
export declare const arenaStart: usize;

/** How much of its own heap a PE gives to local blocks before it prefers the arena. 0: it has no arena. */
@external('pgas', 'ownLocalBytes')
export declare const ownLocalBytes: usize;

/** This PE has taken a block of the arena, so JavaScript's views may have to grow. */
@external('pgas', 'syncViews')
export declare function syncViews(): void;

/** How often a waiting PE polls before it starts to sleep. */
@external('pgas', 'spins')
export declare const spins: i32;

/** The host sleeps only for whole multiples of this, and spins for the rest. 0 if it never spins. */
@external('pgas', 'sleepTickNs')
export declare const sleepTickNs: i32;

/** A simulation's seed, or else 0. */
@external('pgas', 'seed')
export declare const seed: u32;

/** Milliseconds on a clock that only goes forward. */
@external('pgas', 'now')
export declare function now(): f64;

/** Whether anyone is listening to `span`. */
@external('pgas', 'tracing')
export declare const tracing: bool;

/** Reports that the nanoseconds from `start` to `end` went to `kind`, a `Stat` or a `Wait`. */
@external('pgas', 'span')
export declare function span(kind: i32, start: f64, end: f64): void;

/** `now` in nanoseconds. It takes no simulated time, so a trace does not change a simulation. */
@external('pgas', 'traceClock')
export declare function traceClock(): f64;

/** A run of a pool or a loop is about to zero the last run's statistics. */
@external('pgas', 'beginRun')
export declare function beginRun(): void;

/**
 * Lets a comparison overwrite a pool's `count` settings, but for those that have their bit in `chosen`.
 * A later release may know more options than this module does.
 */
@external('pgas', 'imposeOptions')
export declare function imposeOptions(values: usize, count: u32, chosen: u32): void;

/** Throws the error for `fault` through the Wasm frames. Never returns. */
@external('pgas', 'fail')
export declare function fail(fault: Fault, detail: f64): void;

/** Prints the message for `warning`, the first time. */
@external('pgas', 'warn')
export declare function warn(warning: Warning): void;
