// The fields of a saved result that a report reads. Any others are let through.

import * as v from 'valibot';
import { show } from '../../errors.js';
import { SHARED, TIMES, TOTALS } from './results.js';

// Each schema's message completes "must be".
const POSITIVE = 'a positive integer';
const FROM_ZERO = 'a number from 0';

export const isObject = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

/** Valibot's own `object` would take a list too. */
const fields = (entries: Record<string, v.GenericSchema>): v.GenericSchema =>
  v.pipe(v.custom<Record<string, unknown>>(isObject, 'an object'), v.object(entries));
const rows = (entries: Record<string, v.GenericSchema>): v.GenericSchema =>
  v.array(fields(entries), 'a list');

const text = v.string('text');
const flag = v.boolean('true or false');
const count = v.pipe(v.number(POSITIVE), v.integer(POSITIVE), v.minValue(1, POSITIVE));
const amount = v.pipe(v.number(FROM_ZERO), v.finite(FROM_ZERO), v.minValue(0, FROM_ZERO));

const amounts = (keys: readonly string[]): Record<string, v.GenericSchema> =>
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

const shares = fields({
  pesPerEntry: count,
  mostTasks: amount,
  ...Object.fromEntries(SHARED.map((key) => [key, v.array(amount, 'a list')])),
});

const outcome = fields({ share: amount, medianNs: v.nullable(amount), p99Ns: v.nullable(amount) });

const RESULTS = fields({
  formatVersion: count,
  date: text,
  label: v.optional(text),
  machine: fields({ cpu: text, cores: count, os: text, arch: text }),
  cluster: v.optional(fields({ processes: count, hosts: count, cores: count })),
  runtime: fields({ name: text, version: text, wasmPgas: text }),
  transport: text,
  simulated: flag,
  complete: flag,
  freeCores: v.optional(amount),
  sweepPoints: v.optional(count),
  workloads: rows({ label: text, parameters: fields({}) }),
  contenders: rows({ label: text, options: fields({}) }),
  runs: rows({
    workload: text,
    contender: text,
    pes: count,
    round: count,
    seconds: amount,
    simdBits: v.optional(count),
    verified: v.nullable(v.boolean('true, false or null')),
    totals: fields(amounts(TOTALS)),
    shares: v.optional(shares),
    program: v.optional(
      fields({
        pools: v.array(text, 'a list'),
        overridden: v.array(text, 'a list'),
        likeBaseline: flag,
        differences: rows({ path: text, actual: text, expected: text }),
      }),
    ),
    perPe: v.optional(rows(amounts(TIMES))),
  }),
  steals,
  workingSteals: v.optional(steals),
  contended: v.optional(
    rows({ queue: text, thieves: count, succeeded: outcome, failed: outcome, aborted: outcome }),
  ),
  stealOperations: v.optional(rows({ contender: text, operations: v.array(text, 'a list') })),
});

/** Throws an error that names the first field that is missing or wrong. */
export function checkFields(document: unknown): void {
  const { issues } = v.safeParse(RESULTS, document, { abortEarly: true });
  if (!issues) return;
  const [{ path = [], message, input }] = issues;
  const steps = path.map(({ key }) => (typeof key === 'number' ? `[${key}]` : `.${String(key)}`));
  const problem = input === undefined ? 'is missing' : `must be ${message}, not ${show(input)}`;
  throw new Error(`it is damaged: ${steps.join('').slice(1)} ${problem}`);
}
