// In a comparison, a program's pools take the contender's options, wherever their own leave a choice.

import type { Pe } from '../core/pe.js';
import { POOL_OPTIONS } from '../core/pool-options.js';
import { PgasError } from '../errors.js';
import {
  encodeOption,
  encodeOptions,
  OPTION_NAMES,
  optionsInForce,
  type PoolOptions,
  withPreset,
} from './options.js';

type Name = keyof PoolOptions;

/** How a bag or a graph derives its pool's options from those that it was given. */
type Derive = (given: PoolOptions) => PoolOptions;

/** One kind of pool that a program made. */
export interface PoolMade {
  /** The options in force, as JSON. */
  options: string;
  /** The contender's options that it did not take. */
  overridden: Name[];
}

const toJson = (options: PoolOptions): string =>
  JSON.stringify(options, (_, value: unknown) => (typeof value === 'function' ? 'own' : value));

function isAllowed(options: PoolOptions, derive: Derive): boolean {
  try {
    encodeOptions(derive(options));
    return true;
  } catch (error) {
    if (error instanceof PgasError && error.code === 'BAD_OPTION') return false;
    throw error;
  }
}

/**
 * A kernel may set an option that means nothing to its pool, such as a lock for SWS, which JavaScript
 * refuses. Such an option must not rule out the contender's, and counts only where it fits them.
 */
function checkable(own: PoolOptions): Derive {
  const fits = (options: PoolOptions): boolean => isAllowed(options, (same) => same);
  const sound: PoolOptions = {};
  const idle: Name[] = [];
  for (const name of OPTION_NAMES) {
    if (fits({ ...sound, [name]: own[name] })) Object.assign(sound, { [name]: own[name] });
    else idle.push(name);
  }
  return (options) => {
    const without = Object.fromEntries(idle.map((name) => [name, undefined]));
    return fits(options) ? options : { ...options, ...without };
  };
}

export class ImposedOptions {
  readonly #contender: PoolOptions;
  /** By the program's own options. Choosing is slow, and a program may make many pools. */
  readonly #choices = new Map<string, PoolMade & { taken: PoolOptions }>();
  /** What `merge` has returned. A bag or a graph passes it on to its pool. */
  readonly #merged = new WeakSet<PoolOptions>();

  constructor(contender: PoolOptions) {
    this.#contender = contender;
  }

  get pools(): PoolMade[] {
    return [...this.#choices.values()].map(({ options, overridden }) => ({ options, overridden }));
  }

  /** Only pools of long tasks have a `derive`. */
  merge(own: PoolOptions, derive?: Derive): PoolOptions {
    if (this.#merged.has(own)) return own;
    const complete: Derive = derive ?? ((options) => options);
    // A mistake of the program's own is reported as it is outside a comparison.
    const alone = complete(own);
    encodeOptions(alone);
    const key = toJson(own) + toJson(alone);
    const choice =
      this.#choices.get(key) ?? this.#choose(own, this.#offered(derive !== undefined), complete);
    this.#choices.set(key, choice);
    const merged = complete({ ...own, ...choice.taken });
    this.#merged.add(merged);
    return merged;
  }

  /**
   * `values` is a kernel's settings, by `Option`. `chosen` has a bit for each that the kernel set.
   * A kernel from an earlier release has fewer, and cannot take the options that it lacks.
   */
  mergeInKernel(values: Int32Array, chosen: number): void {
    const known = OPTION_NAMES.filter(
      (name) => (POOL_OPTIONS[name].code ?? Infinity) < values.length,
    );
    const own: Record<string, unknown> = {};
    for (const name of known) {
      const { code = 0, choices } = POOL_OPTIONS[name];
      if (!(chosen & (1 << code))) continue;
      // For a number, zero asks for the default.
      own[name] = choices
        ? Object.keys(choices).find((choice) => choices[choice] === values[code])
        : values[code] || undefined;
    }
    const key = `${values.length} ${chosen} ${toJson(own)}`;
    const choice =
      this.#choices.get(key) ?? this.#choose(own, this.#offered(false), checkable(own), known);
    this.#choices.set(key, choice);
    for (const name of known) {
      const { code = 0 } = POOL_OPTIONS[name];
      const value = choice.taken[name];
      if (chosen & (1 << code)) continue;
      values[code] = value === undefined ? 0 : encodeOption(name, value);
    }
  }

  /** A preset's intervals and whole chunks suit only tiny tasks: see `forLongTasks`. */
  #offered(hasLongTasks: boolean): PoolOptions {
    const { preset, ...offered } = this.#contender;
    if (!hasLongTasks) return offered;
    const published = optionsInForce({ preset });
    for (const name of ['pollInterval', 'releaseInterval'] as const)
      if (offered[name] === published[name]) delete offered[name];
    if (published.release === 'chunks' && offered.chunk === published.chunk) {
      delete offered.release;
      delete offered.chunk;
    }
    return offered;
  }

  /** Takes each option that the program left open and that fits. One depends only on those before it. */
  #choose(
    own: PoolOptions,
    offered: PoolOptions,
    derive: Derive,
    known = OPTION_NAMES,
  ): PoolMade & { taken: PoolOptions } {
    const fixed = withPreset(own);
    const taken: PoolOptions = {};
    for (const name of known) {
      if (offered[name] === undefined || fixed[name] !== undefined) continue;
      const option = { [name]: offered[name] };
      if (isAllowed({ ...own, ...taken, ...option }, derive)) Object.assign(taken, option);
    }
    const inForce = optionsInForce(derive({ ...own, ...taken }));
    const overridden = OPTION_NAMES.filter(
      (name) => offered[name] !== undefined && offered[name] !== inForce[name],
    );
    return { taken, options: toJson(inForce), overridden };
  }
}

/** The options for a pool of `pe`. Outside a comparison they are just the program's. */
export function optionsOn(pe: Pe, own: PoolOptions, derive?: Derive): PoolOptions {
  return (pe.imposed as ImposedOptions | undefined)?.merge(own, derive) ?? derive?.(own) ?? own;
}
