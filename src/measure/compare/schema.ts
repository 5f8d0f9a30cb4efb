// The fields of a saved result that a report reads. Any others are let through.

import {
  array,
  boolean,
  custom,
  finite,
  type GenericSchema,
  integer,
  minValue,
  nullable,
  number,
  object,
  optional,
  pipe,
  safeParse,
  string,
} from 'valibot';
import { show } from '../../errors.js';
import { TIMES, TOTALS } from './results.js';

// Each schema's message completes "must be".
const POSITIVE = 'a positive integer';
const FROM_ZERO = 'a number from 0';

export const isObject = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

/** Valibot's own `object` would take a list too. */
const fields = (entries: Record<string, GenericSchema>): GenericSchema =>
  pipe(custom<Record<string, unknown>>(isObject, 'an object'), object(entries));
const rows = (entries: Record<string, GenericSchema>): GenericSchema =>
  array(fields(entries), 'a list');

const text = string('text');
const flag = boolean('true or false');
const count = pipe(number(POSITIVE), integer(POSITIVE), minValue(1, POSITIVE));
const amount = pipe(number(FROM_ZERO), finite(FROM_ZERO), minValue(0, FROM_ZERO));

const amounts = (keys: readonly string[]): Record<string, GenericSchema> =>
  Object.fromEntries(keys.map((key) => [key, amount]));

const steals = rows({
  contender: text,
  taskBytes: count,
  tasks: amount,
  thieves: count,
  round: count,
  medianNs: amount,
  p99Ns: amount,
});

const RESULTS = fields({
  formatVersion: count,
  date: text,
  label: optional(text),
  machine: fields({ cpu: text, cores: count, os: text, arch: text }),
  cluster: optional(fields({ processes: count, hosts: count, cores: count })),
  runtime: fields({ name: text, version: text, wasmPgas: text }),
  transport: text,
  simulated: flag,
  complete: flag,
  freeCores: optional(amount),
  sweepPoints: optional(count),
  workloads: rows({ label: text, parameters: fields({}) }),
  contenders: rows({ label: text, options: fields({}) }),
  runs: rows({
    workload: text,
    contender: text,
    pes: count,
    round: count,
    seconds: amount,
    simdBits: optional(count),
    verified: nullable(boolean('true, false or null')),
    totals: fields(amounts(TOTALS)),
    perPe: optional(rows(amounts(TIMES))),
  }),
  steals,
  workingSteals: optional(steals),
  stealOperations: optional(rows({ contender: text, operations: array(text, 'a list') })),
});

/** Throws an error that names the first field that is missing or wrong. */
export function checkFields(document: unknown): void {
  const { issues } = safeParse(RESULTS, document, { abortEarly: true });
  if (!issues) return;
  const [{ path = [], message, input }] = issues;
  const steps = path.map(({ key }) => (typeof key === 'number' ? `[${key}]` : `.${String(key)}`));
  const problem = input === undefined ? 'is missing' : `must be ${message}, not ${show(input)}`;
  throw new Error(`it is damaged: ${steps.join('').slice(1)} ${problem}`);
}
