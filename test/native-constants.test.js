// C cannot import assembly/abi.ts or the shim, so what the MPI binding repeats is compared here.

import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { abi } from '../dist/internal.js';
import { SMALL_BYTES } from '../src/transport/mpi/addon.ts';

const source = readFileSync('native/mpi.c', 'utf8');

test('the MPI binding numbers its atomics as the core does', () => {
  const inC = /enum Op \{ (.*?) \}/.exec(source)[1].split(', ');
  const inCore = Object.values(abi.Amo).filter((name) => typeof name === 'string');
  const spelt = inCore.map((name) => name.replace(/(?<=.)[A-Z]/g, '_$&').toUpperCase());
  expect(inC.slice(0, inC.indexOf('PUT'))).toEqual(spelt);
});

test('the MPI binding and its link agree on what a request is', () => {
  expect(Number(/SMALL_BYTES = (\d+)/.exec(source)[1])).toBe(SMALL_BYTES);
});
