import { PgasError, show } from '../../errors.js';
import { encodeOptions, type TaskPoolOptions } from '../../tasks/options.js';

export interface Contender {
  label: string;
  options: TaskPoolOptions;
}

export function labelOf({ queue, lock, ...rest }: Record<string, unknown>): string {
  const others = Object.entries(rest).map(([key, value]) => `${key}=${String(value)}`);
  return [String(queue).toUpperCase(), lock, ...others].filter(Boolean).join(' ');
}

/** Reads `QUEUE[:LOCK][:OPTION=VALUE]...`, where an option is the pool's, or `label`. */
export function parseContender(spec: string): Contender {
  const [queue, ...parts] = spec.split(':');
  const settings = parts.map((part): [string, string] => {
    const match = /^(\w+)=(.*)$/s.exec(part);
    return match ? [match[1], match[2]] : ['lock', part];
  });
  const { label, ...given } = Object.fromEntries(settings);
  const options: Record<string, unknown> = { queue: queue.toLowerCase() };
  if (options.queue === 'sdc') options.lock = 'aborting';
  for (const [key, text] of Object.entries(given))
    options[key] = /^\d+$/.test(text) ? Number(text) : text;
  encodeOptions(options);
  return { label: label || labelOf(options), options };
}

/** Runs refer to workloads and contenders by label. */
export function checkDistinct(kind: string, names: (string | number)[]): void {
  const twice = names.find((name, i) => names.indexOf(name) !== i);
  if (twice !== undefined)
    throw new PgasError('BAD_OPTION', `the ${kind} ${show(twice)} is given twice`);
}
