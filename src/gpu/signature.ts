// The types that a device can take, and how each appears in WGSL.

import { checkInteger } from '../checks.js';
import { PgasError, show } from '../errors.js';
import type { Field } from '../tasks/field.js';

/**
 * The type of a value that a kernel takes or returns. WGSL has no numbers of 64 bits.
 *
 * @example
 * const digest: GpuValueType = { bytes: 20 }; // array<u32, 5>
 */
export type GpuValueType = 'i32' | 'u32' | 'f32' | { readonly bytes: number };

/**
 * The same, or a reference to elements of 32 bits.
 *
 * @example
 * const saxpy: GpuArgumentType[] = ['f32', { ref: Float32Array }, { ref: Float32Array }];
 */
export type GpuArgumentType =
  | GpuValueType
  | { readonly ref: Float32ArrayConstructor | Int32ArrayConstructor | Uint32ArrayConstructor };

/**
 * What the kernels of tasks and of loops have in common. References are named by their places among
 * the arguments, from 0. The rest are only read.
 *
 * @example
 * const clear: GpuKernel = { wgsl: 'fn run(x: Ref) { putF32(x, 0, 1); }', overwrites: [0] };
 */
export interface GpuKernel {
  /** It defines `fn run`. */
  wgsl: string;
  /** References that it reads and writes. They are uploaded, and downloaded. */
  updates?: readonly number[];
  /** References that it replaces. They start as zeros, and are only downloaded. */
  overwrites?: readonly number[];
  /** A table that is uploaded once. In WGSL it is the array `constants`. */
  constants?: Float32Array | Int32Array | Uint32Array;
}

export const KERNEL_OPTIONS = ['wgsl', 'updates', 'overwrites', 'constants'];

export type Access = 'reads' | 'updates' | 'overwrites';

export interface Parameter {
  wgsl: string;
  /** Its place and size in a task, in words. */
  offset: number;
  words: number;
  /** Only a reference has one. */
  access?: Access;
}

export interface Signature {
  fields: Field[];
  parameters: Parameter[];
  /** `index` is among the arguments. */
  references: { index: number; access: Access }[];
  /** Of a task. */
  words: number;
  /** A task's row in a batch's table has a start and a length for each reference. */
  rowWords: number;
}

export const ELEMENT_TYPES: Record<string, string | undefined> = {
  Float32Array: 'f32',
  Int32Array: 'i32',
  Uint32Array: 'u32',
};

export function parameterOf(field: Field, offset = 0): Parameter {
  const { name } = field;
  const words = field.bytes / 4;
  if (/^[iuf]32$/.test(name)) return { wgsl: name, offset, words };
  if (name === `${field.bytes} bytes`) return { wgsl: `array<u32, ${words}>`, offset, words };
  if (name.startsWith('ref ') && ELEMENT_TYPES[name.slice('ref '.length)])
    return { wgsl: 'Ref', offset, words, access: 'reads' };
  throw new PgasError(
    'TYPE_MISMATCH',
    `a kernel cannot take ${name}: WGSL has i32, u32, f32, a fixed number of bytes that 4 divides, ` +
      'and references to a Float32Array, Int32Array or Uint32Array',
  );
}

export function signatureOf(fields: Field[], kernel: Omit<GpuKernel, 'wgsl'>): Signature {
  let words = 0;
  const parameters = fields.map((field) =>
    parameterOf(field, (words += field.bytes / 4) - field.bytes / 4),
  );
  for (const access of ['updates', 'overwrites'] as const) {
    const places: unknown = kernel[access] ?? [];
    if (!Array.isArray(places))
      throw new PgasError(
        'BAD_OPTION',
        `${access} must be a list such as [0], not ${show(places)}`,
      );
    for (const place of places) {
      const parameter =
        parameters[checkInteger(`a place in ${access}`, place, 0, fields.length - 1, 'BAD_OPTION')];
      if (parameter.access !== 'reads') {
        const fault = parameter.access ? 'is listed twice' : 'is not a reference';
        throw new PgasError('BAD_OPTION', `${access} names argument ${place}, which ${fault}`);
      }
      parameter.access = access;
    }
  }
  const references = parameters.flatMap(({ access }, index) => (access ? { index, access } : []));
  return { fields, parameters, references, words, rowWords: 2 * references.length };
}
