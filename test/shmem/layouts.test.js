import { fileURLToPath } from 'node:url';
import asc from 'assemblyscript/asc';
import { expect, test } from 'vitest';

const transform = fileURLToPath(new URL('../../assembly/layouts.js', import.meta.url));

/** The value of each expression, in which `r` is a `Record` at address 0. */
async function evaluate(classes, expressions = []) {
  const source = `type Address<T> = usize; const COUNT = 5; ${classes}
    ${expressions.map((text, i) => `export function e${i}(r: Record): usize { return ${text}; }`).join('')}`;
  let binary;
  const { error, stderr } = await asc.main(
    [
      'a.ts',
      '-o',
      'a.wasm',
      '-O0',
      '--enable',
      'simd',
      '--runtime',
      'stub',
      '--transform',
      transform,
    ],
    {
      readFile: (name) => (name === 'a.ts' ? source : null),
      writeFile: (_, bytes) => void (binary = bytes),
    },
  );
  if (error) throw new Error(`${error.message}\n${stderr}`);
  const { exports } = new WebAssembly.Instance(new WebAssembly.Module(binary));
  return expressions.map((_, i) => exports[`e${i}`](0));
}

test('parts follow one another, and a shared word has its line to itself unless that is declared', async () => {
  const classes = `
    @unmanaged class Part { a: u8; b: u64; }
    @unmanaged class Base { flag: bool; @embedded part: Part; @shared word: Address<u32>; }
    @unmanaged class Record extends Base {
      @sameLine(2 * COUNT) more: Address<u32>;
      own: i32;
      @embedded(COUNT) parts: Address<Part>;
      @embedded base: Base;
      last: u8;
    }`;
  const places = {
    'changetype<usize>(r.part)': 8,
    'r.word': 64,
    'r.more': 68,
    "offsetof<Record>('own')": 128,
    'r.parts': 136,
    'r.base.word': 320,
    "offsetof<Record>('last')": 384,
  };
  expect(await evaluate(classes, Object.keys(places))).toEqual(Object.values(places));
});

test('a word that does not fit on the line that it is to share fails the build', async () => {
  const classes =
    '@unmanaged class Record { @shared a: Address<u64>; @sameLine(8) b: Address<u64>; }';
  await expect(evaluate(classes)).rejects.toThrow('Record.b does not fit');
});

test("a subclass's plain field keeps off a shared line, and an enum's values are counts", async () => {
  const classes = `
    enum Row { First, Later = 5, Count }
    @unmanaged class Base { @embedded(Row.Count) rows: Address<u32>; end: u32; @shared word: Address<u32>; }
    @unmanaged class Record extends Base { own: i32; }`;
  const places = ["offsetof<Record>('end')", "offsetof<Record>('own')"];
  expect(await evaluate(classes, places)).toEqual([24, 128]);
});

test('a part of unknown size fails the build', async () => {
  const classes = `@unmanaged class Part { a: u64; } type Alias = Part;
    @unmanaged class Record { @embedded part: Alias; next: u32; }`;
  await expect(evaluate(classes)).rejects.toThrow('Alias must be a number, or a class');
});
