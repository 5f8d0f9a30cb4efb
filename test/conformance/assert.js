// Assertions for the conformance cases, which also run where there is no node:assert.

/** Typed arrays compare as plain ones. */
function text(value) {
  return JSON.stringify(value, (_, part) => {
    if (ArrayBuffer.isView(part)) return Array.from(part);
    if (typeof part === 'bigint') return `${part}n`;
    const lostInJson = part === undefined || (typeof part === 'number' && !Number.isFinite(part));
    return lostInJson ? `<${part}>` : part;
  });
}

export function same(actual, expected, label = 'value') {
  if (text(actual) === text(expected)) return;
  throw new Error(`${label}: expected ${text(expected)}, got ${text(actual)}`);
}

export function throws(code, body) {
  try {
    body();
  } catch (error) {
    if (error.code === code) return;
    throw new Error(`expected ${code} from ${body}, got ${error.code}: ${error.message}`, {
      cause: error,
    });
  }
  throw new Error(`expected ${code} from ${body}, but it returned`);
}
