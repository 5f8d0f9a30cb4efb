// C cannot import assembly/abi.ts or the shim, so what the MPI binding repeats is compared here.

import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { abi } from '../dist/internal.js';
import { BATCH_BYTES, OUTBOX_BYTES } from '../src/transport/mpi/outbox.ts';
import { WHOLE_WORD_BYTES } from '../src/transport/mpi/link.ts';

const source = ['mpi.c', 'requests.h'].map((name) => readFileSync(`native/${name}`, 'utf8')).join();

const inC = (name) => new RegExp(`enum ${name} \\{ (.*?) \\}`).exec(source)[1].split(', ');
const inCore = (members) =>
  Object.values(members)
    .filter((name) => typeof name === 'string')
    .map((name) => name.replace(/(?<=.)[A-Z]/g, '_$&').toUpperCase());

test('the MPI binding numbers its atomics and types as the core does', () => {
  expect(inC('Op')).toEqual([...inCore(abi.Amo), 'PUT', 'GET', 'ACCUMULATE']);
  expect(inC('Type')).toEqual(inCore(abi.Type));
});

test('the MPI binding and its link agree on their sizes', () => {
  for (const [name, bytes] of Object.entries({ BATCH_BYTES, OUTBOX_BYTES, WHOLE_WORD_BYTES })) {
    expect(Number(new RegExp(`${name} = (\\d+)`).exec(source)[1]), name).toBe(bytes);
  }
});
