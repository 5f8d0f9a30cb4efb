// The innermost loop of a parallel loop, which turns a chunk into calls of the body.

import { checkFinished } from '../checks.js';
import type { Pe } from '../core/pe.js';
import { type AccumulatorOp, notANumber } from './results.js';
import { specialise } from './specialise.js';

export type Body = (index: number) => unknown;
/** Takes in what the body returned. */
type Step = (total: number, result: unknown) => number;
/** Runs `from` to `to - 1`, but stops early for a thief. Returns the first index that it has not run. */
type Chunk = (body: Body, from: number, to: number) => number;

export const BODY = "a loop's body";

function refuse(result: unknown): never {
  checkFinished(BODY, result);
  throw notANumber(`what ${BODY} returns`, result);
}

function ignore(total: number, result: unknown): number {
  if (result !== undefined) checkFinished(BODY, result);
  return total;
}

// Each tests the type itself, since V8 would check for every index that a helper is still the same function.
const STEPS: Record<AccumulatorOp | 'none', [identity: number, Step]> = {
  none: [0, ignore],
  sum: [0, (total, result) => total + (typeof result === 'number' ? result : refuse(result))],
  prod: [1, (total, result) => total * (typeof result === 'number' ? result : refuse(result))],
  min: [
    Infinity,
    (total, result) => Math.min(total, typeof result === 'number' ? result : refuse(result)),
  ],
  max: [
    -Infinity,
    (total, result) => Math.max(total, typeof result === 'number' ? result : refuse(result)),
  ],
};

/**
 * V8 cannot hoist an inlined body's checks out of the loop if the body reads a captured `const`. It does
 * drop those that repeat within a turn, so the loop is unrolled.
 */
const TURN = 'sum = step(sum, body(index)); if (++index >= to || request[0] !== 0) break;';
const UNROLLED = 4;

class Chunks {
  /** The fold of the chunks so far. Loops do not nest, so a PE needs only one. */
  readonly total = new Float64Array(1);
  /** Not zero while a thief is asking. It is read after each index, so a thief waits for one at most. */
  readonly #request: Int32Array;
  /** By the body's text, so that a loop that is called again stays optimised. */
  readonly #known = new Map<string, Record<string, Chunk>>();

  constructor(pe: Pe) {
    this.#request = new Int32Array(pe.buffer, pe.core.loopRequestWord() >>> 0, 1);
  }

  begin(op: keyof typeof STEPS, body: Body, [start, end]: [number, number]): Chunk {
    const [identity, step] = STEPS[op];
    this.total[0] = identity;
    const text = String(body);
    let known = this.#known.get(text);
    if (!known) this.#known.set(text, (known = {}));
    const isInt32 = (start | 0) === start && (end | 0) === end;
    return (known[isInt32 ? op : `wide ${op}`] ??= this.#create(step, isInt32));
  }

  #create(step: Step, isInt32: boolean): Chunk {
    const { total } = this;
    const request = this.#request;
    // The core gives doubles, and the index would stay one.
    const source = `(body, from, to) => {
      ${isInt32 ? 'from |= 0; to |= 0;' : ''}
      let sum = total[0], index = from;
      for (;;) { ${TURN.repeat(UNROLLED)} }
      total[0] = sum;
      return index;
    }`;
    const plain: Chunk = (body, index, to) => {
      do total[0] = step(total[0], body(index));
      while (++index < to && request[0] === 0);
      return index;
    };
    return specialise<Chunk>(source, { step, total, request }) ?? plain;
  }
}

const byPe = new WeakMap<Pe, Chunks>();

export function chunksOf(pe: Pe): Chunks {
  let chunks = byPe.get(pe);
  if (!chunks) byPe.set(pe, (chunks = new Chunks(pe)));
  return chunks;
}
