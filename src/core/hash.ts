/** FNV-1a over UTF-16 code units, mixed and cut to 31 bits so that V8 keeps it a small integer. */
export function hashOf(text: string): number {
  let hash = 0x811c9dc5 | 0;
  for (let i = 0; i < text.length; i++) hash = Math.imul(hash ^ text.charCodeAt(i), 0x01000193);
  hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
  return (hash ^ (hash >>> 13)) & 0x7fffffff;
}

/** Adds a 32-bit word to a digest. The shift keeps two flipped sign bits from cancelling out. */
export function mix(digest: number, word: number): number {
  return Math.imul(digest ^ (digest >>> 15) ^ word, 0x85ebca6b);
}

const double = new Float64Array(1);
const halves = new Int32Array(double.buffer);

/** Adds all of a number's bits to a digest. Every NaN counts as the same, and so do both zeros. */
export function mixNumber(digest: number, value: number): number {
  if (Number.isNaN(value)) return mix(digest, -1);
  double[0] = value + 0;
  return mix(mix(digest, halves[0]), halves[1]);
}
