import { sha1 } from '@noble/hashes/legacy.js';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import {
  GROUP_ROW,
  loadWasm,
  objectionTo,
  readWasm,
  ROW,
  sha1Kernel,
} from '../../dist/internal.js';
import { sized } from '../support/size.js';

const memory = new WebAssembly.Memory({ initial: 32, maximum: 32, shared: true });
const bench = loadWasm('bench', 'threads');
const unused = Object.fromEntries(
  WebAssembly.Module.imports(bench).map(({ name, kind }) => [
    name,
    kind === 'function' ? () => 0 : 0,
  ]),
);
const wasm = new WebAssembly.Instance(bench, {
  env: { memory },
  pgas: unused,
}).exports;
const words = new Uint32Array(memory.buffer);
const MESSAGE = 0x100000;
const HASH = MESSAGE + 16 * ROW;

const at = (base, word, lane) => (base + word * ROW) / 4 + lane;
const hex = (bytes) => Buffer.from(bytes).toString('hex');

function writeLanes(messages, offset, count) {
  messages.forEach((bytes, lane) => {
    for (let word = 0; word < count; word++)
      words[at(MESSAGE, word, lane)] = bytes.readUInt32BE(offset + word * 4);
  });
}

const readLane = (lane) =>
  [0, 1, 2, 3, 4].map((word) => words[at(HASH, word, lane)].toString(16).padStart(8, '0')).join('');

function pad(message) {
  const padded = Buffer.alloc(Math.ceil((message.length + 9) / 64) * 64);
  padded.set(message);
  padded[message.length] = 0x80;
  padded.writeUInt32BE(message.length * 8, padded.length - 4);
  return padded;
}

describe.each([
  ['scalar', 1, wasm.compress, wasm.hash24],
  ['SIMD', 8, wasm.compress8, wasm.hash24x8],
])('the %s kernel', (_, lanes, compress, hash24) => {
  function digests(messages) {
    const padded = messages.map(pad);
    padded.forEach((_, lane) => wasm.startHash(HASH + lane * 4));
    for (let offset = 0; offset < padded[0].length; offset += 64) {
      writeLanes(padded, offset, 16);
      compress(HASH, MESSAGE);
    }
    return padded.map((_, lane) => readLane(lane));
  }
  const messagesOf = (length) =>
    fc.array(fc.uint8Array({ minLength: length, maxLength: length }), {
      minLength: lanes,
      maxLength: lanes,
    });

  test.each([
    ['abc', 1, 'a9993e364706816aba3e25717850c26c9cd0d89d'],
    [
      'abcdbcdecdefdefgefghfghighijhijkijkljklmklmnlmnomnopnopq',
      1,
      '84983e441c3bd26ebaae4aa1f95129e5e54670f1',
    ],
    ['a', 1e6, '34aa973cd4c4daa4f61eeb2bdbad27316534016f'],
  ])('gives the FIPS 180 digest of %s × %i', (text, times, digest) => {
    const messages = Array(lanes).fill(Buffer.from(text.repeat(times)));
    expect(digests(messages)).toEqual(Array(lanes).fill(digest));
  });

  test('agrees with @noble/hashes in every lane', () => {
    const agrees = fc.property(fc.nat(200).chain(messagesOf), (messages) => {
      expect(digests(messages)).toEqual(messages.map((message) => hex(sha1(message))));
    });
    fc.assert(agrees, { seed: 180 });
  });

  test("agrees with @noble/hashes on UTS's 24-byte messages", () => {
    const agrees = fc.property(messagesOf(24), (messages) => {
      writeLanes(
        messages.map((message) => Buffer.from(message)),
        0,
        6,
      );
      hash24(HASH, MESSAGE);
      expect(messages.map((_, lane) => readLane(lane))).toEqual(
        messages.map((message) => hex(sha1(message))),
      );
    });
    fc.assert(agrees, { seed: 24 });
  });
});

describe('the kernels for siblings', () => {
  const [narrow, wide] = [128, 256].map((bits) => loadWasm(`sha1-${bits}`, 'threads'));

  test.each([
    ['the 128-bit one', narrow],
    ['the 256-bit one, as first compiled', wide],
    ['the one that UTS runs', sha1Kernel(256).module],
  ])('%s agrees with @noble/hashes', (_, module) => {
    const { hashSiblings } = new WebAssembly.Instance(module, { env: { memory } }).exports;
    const cell = (base, row, lane) => (base + row * GROUP_ROW) / 4 + lane;
    const parents = fc.array(fc.uint8Array({ minLength: 24, maxLength: 24 }), {
      minLength: 8,
      maxLength: 8,
    });
    const agrees = fc.property(parents, fc.integer({ min: 1, max: 8 }), (parents, count) => {
      const messages = parents.map((bytes) => Buffer.from(bytes));
      messages.forEach((message, lane) => {
        if (count > 1) message[23] &= ~7;
        for (let row = 0; row < 6; row++)
          words[cell(MESSAGE, row, lane)] = message.readUInt32BE(4 * row);
      });
      hashSiblings(HASH, MESSAGE, count, HASH + 40 * GROUP_ROW);
      messages.forEach((message, lane) => {
        for (let child = 0; child < count; child++, message[23]++) {
          const found = Buffer.alloc(20);
          for (let row = 0; row < 5; row++)
            found.writeUInt32BE(words[cell(HASH, 5 * child + row, lane)], 4 * row);
          expect(hex(found)).toBe(hex(sha1(message)));
        }
      });
    });
    fc.assert(agrees, { seed: 256, numRuns: sized(100, 1000) });
  });

  test('one that hashes wrongly is refused', () => {
    const bytes = readWasm('sha1-256', 'threads');
    const lastRoundConstant = bytes.lastIndexOf(Buffer.from('d6c162ca', 'hex'));
    bytes[lastRoundConstant] ^= 1;
    expect(objectionTo(new WebAssembly.Module(bytes), narrow)).toMatch(/wrong hashes/);
  });

  test('one that traps is refused', () => {
    // (module (func (export "hashSiblings") unreachable))
    const name = Buffer.from('hashSiblings').toString('hex');
    const bytes = `0061736d01000000010401600000030201000710010c${name}00000a05010300000b`;
    const trapping = new WebAssembly.Module(Buffer.from(bytes, 'hex'));
    expect(objectionTo(trapping, narrow)).toMatch(/trapped/);
  });
});
