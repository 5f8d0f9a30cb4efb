// The WGSL that surrounds a user's `run`. It comes after the user's text, whose lines therefore keep
// their numbers. Names that are not for the user begin with `pgas`.

import type { Parameter, Signature } from './signature.js';

export const WORKGROUP_SIZE = 64;
/** The words of the input that come before the tasks. Each entry point says what they are. */
export const HEADER_WORDS = 4;

/** Joins `code(i)` for each `i` from 0 up to `count`. */
export const each = (count: number, code: (i: number) => string, between = ', '): string =>
  Array.from({ length: count }, (_, i) => code(i)).join(between);

const accessors = (type: string): string => /* wgsl */ `
fn get${type.toUpperCase()}(part: Ref, index: u32) -> ${type} {
  if (index >= part.length) { return 0; }
  return bitcast<${type}>(pgasData[part.start + index]);
}
fn put${type.toUpperCase()}(part: Ref, index: u32, value: ${type}) {
  if (!part.isWritable) { atomicStore(&pgasControl.fault, 1); }
  else if (index < part.length) { pgasData[part.start + index] = bitcast<u32>(value); }
}`;

export const prelude = (constantType: string): string => /* wgsl */ `
struct PgasControl {
  count: atomic<u32>,
  fault: atomic<u32>,
  finished: atomic<u32>,
  steals: atomic<u32>,
  conflicts: atomic<u32>,
  nextChunk: atomic<u32>,
  ranges: array<atomic<u32>>,
}
@group(0) @binding(0) var<storage> pgasInput: array<u32>;
@group(0) @binding(1) var<storage, read_write> pgasControl: PgasControl;
@group(0) @binding(2) var<storage, read_write> pgasData: array<u32>;
@group(0) @binding(3) var<storage> constants: array<${constantType}>;

// Every entry point ends with this, so that the host can tell whether a driver cut the kernel short.
fn pgasFinish(lane: u32) {
  workgroupBarrier();
  if (lane == 0) { atomicAdd(&pgasControl.finished, 1); }
}

struct Ref { start: u32, length: u32, isWritable: bool }
${['f32', 'i32', 'u32'].map(accessors).join('')}
`;

/** Expressions for the arguments of a task whose words begin at `at`, and whose row of the table at `row`. */
export function argumentsOf(
  { parameters }: Pick<Signature, 'parameters'>,
  wordAt = (i: number): string => `pgasInput[at + ${i}]`,
): string[] {
  let place = 0;
  return parameters.map(({ wgsl, offset, words, access }) => {
    const word = (i: number): string => wordAt(offset + i);
    if (access) {
      const [start, length] = [place++, place++].map((i) => `pgasInput[row + ${i}]`);
      return `Ref(${start}, ${length}, ${access !== 'reads'})`;
    }
    return wgsl.startsWith('array')
      ? `${wgsl}(${each(words, word)})`
      : `bitcast<${wgsl}>(${word(0)})`;
  });
}

/** Statements that store `value` in the data, at `at` and the parameter's offset. */
export function store({ wgsl, offset, words }: Parameter, value: string): string {
  const word = (i: number): string =>
    wgsl.startsWith('array') ? `${value}[${i}]` : `bitcast<u32>(${value})`;
  return each(words, (i) => `pgasData[at + ${offset + i}] = ${word(i)};`, ' ');
}

const spawn = ({ parameters, words }: Signature): string => /* wgsl */ `
fn spawn(${each(parameters.length, (i) => `a${i}: ${parameters[i].wgsl}`)}) {
  let place = atomicAdd(&pgasControl.count, 1);
  if (place >= pgasInput[3]) { return; }
  let at = pgasInput[2] + place * ${words};
  ${each(parameters.length, (i) => store(parameters[i], `a${i}`), '\n  ')}
}`;

/** For a `run` whose parameters are not the task's own. */
export interface Adapter {
  declarations: string;
  expected: string;
  /** From the expressions for a task's arguments to those for `run`. */
  adapt(values: string[]): string[];
}

export interface TaskShape {
  adapter?: Adapter;
  result: Parameter | undefined;
  spawns: boolean;
  /** True if each task has workgroups of its own, whose count ends its row. Otherwise a task is one invocation. */
  isWide: boolean;
}

/** The header: the number of tasks, where results go, where spawned tasks go, and how many of those fit. */
export function taskEntry(
  signature: Signature,
  { result, spawns, isWide, adapter }: TaskShape,
): string {
  const rowWords = signature.rowWords + Number(isWide);
  const values = argumentsOf(signature);
  const call = `run(${(adapter?.adapt(values) ?? values).join(', ')})`;
  return /* wgsl */ `
var<private> invocation: u32;
${adapter?.declarations ?? ''}
${spawns ? spawn(signature) : ''}
@compute @workgroup_size(${WORKGROUP_SIZE})
fn pgasMain(
  @builtin(workgroup_id) group: vec3u,
  @builtin(global_invocation_id) id: vec3u,
  @builtin(local_invocation_index) lane: u32,
) {
  let task = ${isWide ? 'group.y' : 'id.x'};
  let at = ${HEADER_WORDS} + task * ${signature.words};
  let row = ${HEADER_WORDS} + pgasInput[0] * ${signature.words} + task * ${rowWords};
  if (${isWide ? `group.x < pgasInput[row + ${rowWords - 1}]` : 'task < pgasInput[0]'}) {
    invocation = ${isWide ? 'id.x' : '0'};
    ${
      result
        ? `let result: ${result.wgsl} = ${call};
    if (invocation == 0) { let at = pgasInput[1] + task * ${result.words}; ${store(result, 'result')} }`
        : `${call};`
    }
  }
  pgasFinish(lane);
}`;
}

/** The start of an entry point whose input is one call's arguments, up to its first statements. */
export const callEntryHead = ({ words }: Signature): string => /* wgsl */ `
@compute @workgroup_size(${WORKGROUP_SIZE})
fn pgasMain(
  @builtin(workgroup_id) group: vec3u,
  @builtin(num_workgroups) groups: vec3u,
  @builtin(local_invocation_index) lane: u32,
) {
  let at = ${HEADER_WORDS}u;
  let row = at + ${words};`;

/** How the user's `run` must be declared, for an error's message. */
export function declarationOf(
  { parameters }: Signature,
  first: string[],
  result?: Parameter,
): string {
  const types = [...first, ...parameters.map(({ wgsl }) => wgsl)];
  return `fn run(${types.join(', ')})${result ? ` -> ${result.wgsl}` : ''}`;
}
