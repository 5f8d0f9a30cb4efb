// Engines optimise a function by what it has called before. A loop that every task class shared
// would inline none of them, and would box each float that it passed. So each gets its own copy.

let copies = 0;

/**
 * Evaluates the expression `source`, in which the keys of `scope` are constants. Returns undefined
 * where a content security policy forbids that. No text of the user's goes into `source`.
 */
export function specialise<T>(source: string, scope: Record<string, unknown>): T | undefined {
  // The serial number keeps the engine's cache from handing back an earlier copy.
  const body = `'use strict'; const { ${Object.keys(scope).join()} } = scope; return ${source} // ${copies++}`;
  try {
    // eslint-disable-next-line @typescript-eslint/no-implied-eval
    return (new Function('scope', body) as (scope: object) => T)(scope);
  } catch (error) {
    if (error instanceof EvalError) return undefined;
    throw error;
  }
}
