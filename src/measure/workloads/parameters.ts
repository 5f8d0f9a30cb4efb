// A workload's parameters, declared once for its command's flags and for its spec.

import { checkInteger, checkKeys, checkReal, choose, numberIn } from '../../checks.js';
import { PgasError, show } from '../../errors.js';
import { type Kernel, kernelWorkload } from './kernel.js';
import type { Workload } from './workload.js';

export interface Parameter {
  meaning: string;
  /** What to call its value in the help. */
  placeholder: string;
  fallback: string;
  parse(name: string, text: string): number;
}

/** A family of workloads. Parameters go by the names of their flags. */
export interface WorkloadKind<Answer = object, Name extends string = string> {
  /** Of its command, and of its export in workloads.wasm. */
  name: string;
  label: string;
  /** For its command's help. */
  description: string;
  parameters: Record<Name, Parameter>;
  /** The parameter that its command takes as an argument, and not as a flag. */
  argument?: NoInfer<Name>;
  create(values: Record<Name, number>): Kernel<Answer>;
  /** The lines that its command prints. */
  describe(answer: Answer): string[];
}

/** Infers the types of a kind's parameters and of its answer. */
export const defineKind = <Answer, Name extends string>(
  kind: WorkloadKind<Answer, Name>,
): WorkloadKind<Answer, Name> => kind;

export function count(meaning: string, fallback: number, least: number, most: number): Parameter {
  return {
    meaning,
    placeholder: 'count',
    fallback: String(fallback),
    parse: (name, text) => checkInteger(name, numberIn(text), least, most, 'BAD_OPTION'),
  };
}

export function real(meaning: string, fallback: number, least: number, most: number): Parameter {
  return {
    meaning,
    placeholder: 'number',
    fallback: String(fallback),
    parse: (name, text) => checkReal(name, numberIn(text), least, most),
  };
}

/** Its value is an index of `names`, and the first is the default. */
export function oneOf(meaning: string, names: string[]): Parameter {
  const indices = Object.fromEntries(names.map((name, index) => [name, index]));
  return {
    meaning: `${meaning}: ${names.join(' or ')}`,
    placeholder: 'name',
    fallback: names[0],
    parse: (name, text) => choose(name, text.toLowerCase(), indices, 'BAD_OPTION'),
  };
}

const PER_MILLISECOND: Record<string, number> = { ns: 1e6, us: 1e3, ms: 1, s: 1e-3 };

/** In lower case, and with `us` for microseconds, whether by the micro sign or the Greek letter. */
function canonical(value: string): string {
  return value.toLowerCase().replace(/[\u00b5\u03bc]s$/, 'us');
}

/** Only zero may go without a unit. */
export function parseMilliseconds(name: string, text: string): number {
  if (text === '0') return 0;
  const match = /^(\d+\.?\d*|\.\d+)\s*(ns|us|ms|s)$/.exec(canonical(text));
  const milliseconds = match ? Number(match[1]) / PER_MILLISECOND[match[2]] : NaN;
  // A very long number parses as Infinity, and a task that long would never end.
  if (Number.isFinite(milliseconds)) return milliseconds;
  throw new PgasError(
    'BAD_OPTION',
    `${name} must be a time such as 500ns, 20us, 5ms or 1s, not ${show(text)}`,
  );
}

/** In milliseconds. */
export function duration(meaning: string, fallback: string): Parameter {
  return { meaning, placeholder: 'time', fallback, parse: parseMilliseconds };
}

/** The workload of `kind` with the parameters that the user wrote, and defaults for the rest. */
export function instantiate<Answer>(
  kind: WorkloadKind<Answer>,
  given: Record<string, string | undefined>,
): Workload<Answer> {
  checkKeys(kind.name, given, Object.keys(kind.parameters));
  const values = Object.entries(kind.parameters).map(
    ([key, parameter]) => [key, parameter.parse(key, given[key] ?? parameter.fallback)] as const,
  );
  // The label lists what differs from the defaults, so that no two instances share one.
  const changes = values
    .filter(
      ([key, value]) => value !== kind.parameters[key].parse(key, kind.parameters[key].fallback),
    )
    .map(([key]) => `${key}=${canonical(given[key] ?? '')}`);
  const label = [kind.label, ...changes].join(' ');
  return kernelWorkload(kind.name, label, kind.create(Object.fromEntries(values)));
}
