import { numberIn } from '../../checks.js';
import { flagOf, POOL_OPTIONS } from '../../core/pool-options.js';
import { messageOf, PgasError, show } from '../../errors.js';
import {
  encodeOptions,
  hasChoiceOfQueue,
  OPTION_NAMES,
  optionsInForce,
  type TaskPoolOptions,
  withPreset,
} from '../../tasks/options.js';

export interface Contender {
  label: string;
  options: TaskPoolOptions;
}

/** An option of the pool, or `label`. */
type Setting = [name: string, value: string];

/** The option that `flag` names, in any case. An unknown flag is returned, for the error to show. */
function nameOf(flag: string): string {
  const word = flag.toLowerCase();
  return OPTION_NAMES.find((name) => [flagOf(name), name.toLowerCase()].includes(word)) ?? word;
}

/** Every choice in force, in words, such as `lifeline`, `SWS` and `victim=random`. */
export function wordsFor(options: TaskPoolOptions): string[] {
  const { preset, balancer, queue, lock, ...rest } = optionsInForce(options);
  return [
    preset && `preset=${preset}`,
    balancer,
    queue === 'sws' || queue === 'sdc' ? queue.toUpperCase() : queue,
    lock,
    ...Object.entries(rest).map(([name, value]) => `${flagOf(name)}=${String(value)}`),
  ].filter((word) => word !== undefined);
}

/** Equal for options that mean the same. It leaves out the settings that are defaults. */
export function labelOf(options: TaskPoolOptions): string {
  const { preset } = options;
  if (preset) {
    const published = wordsFor({ preset });
    return [preset, ...wordsFor(options).filter((word) => !published.includes(word))].join(' ');
  }
  const usual = wordsFor({ balancer: options.balancer });
  return wordsFor(options)
    .filter((word) => !word.includes('=') || !usual.includes(word))
    .join(' ');
}

/**
 * Reads `PART[:PART]...`. A part is `OPTION=VALUE`, or just the name of a balancer, queue or lock.
 * The first may also be a value of `axis`, and among presets it always is.
 */
function settingsOf(axis: string, spec: string): Setting[] {
  return spec.split(':').map((part, i): Setting => {
    const match = /^([\w-]+)=(.*)$/s.exec(part);
    if (match) {
      const name = nameOf(match[1]);
      return [name, name === 'label' ? match[2] : match[2].toLowerCase()];
    }
    const word = part.toLowerCase();
    const named = (['balancer', 'queue', 'lock'] as const).find((name) =>
      Object.hasOwn(POOL_OPTIONS[name].choices ?? {}, word),
    );
    if (axis === 'preset' && i === 0) return [axis, word];
    if (named || i === 0) return [named ?? axis, word];
    throw new PgasError(
      'BAD_OPTION',
      `${show(part)} in ${show(spec)} is not a balancer, a queue, a lock or OPTION=VALUE`,
    );
  });
}

function contenderOf(settings: Setting[]): { label?: string; options: TaskPoolOptions } {
  const { label, ...given } = Object.fromEntries(settings);
  const options: TaskPoolOptions = Object.fromEntries(
    Object.entries(given).map(([name, text]) => [name, numberIn(text)]),
  );
  try {
    checkDistinct(
      'option',
      settings.map(([name]) => flagOf(name)),
    );
    encodeOptions(options);
  } catch (cause) {
    const spec = settings.map(([name, value]) => `${flagOf(name)}=${value}`).join(':');
    throw new PgasError('BAD_OPTION', `contender ${show(spec)}: ${messageOf(cause)}`, { cause });
  }
  return { label, options: optionsInForce(options) };
}

/** Every combination of one item from each axis's list. Presets and balancers must come first. */
export function contendersOf(lists: Record<string, string[] | undefined>): Contender[] {
  const hasQueue = (settings: Setting[]): boolean =>
    hasChoiceOfQueue(withPreset(Object.fromEntries(settings)));
  let combinations: Setting[][] = [[]];
  for (const [axis, specs] of Object.entries(lists)) {
    if (!specs) continue;
    // Among balancers that have a choice of queue, one that has none runs once, not once for each queue.
    const exempts = axis === 'queue' && combinations.some(hasQueue);
    combinations = combinations.flatMap((settings) =>
      exempts && !hasQueue(settings)
        ? [settings]
        : specs.map((spec) => [...settings, ...settingsOf(axis, spec)]),
    );
  }

  const contenders = combinations.map(contenderOf);
  const allSteal = contenders.every(
    ({ options }) => !options.preset && options.balancer === 'stealing',
  );
  return contenders.map(({ label, options }) => ({
    label: label || labelOf(options).slice(allSteal ? 'stealing '.length : 0),
    options,
  }));
}

/** Labels must be distinct, because runs refer to workloads and contenders by them. */
export function checkDistinct(kind: string, names: (string | number)[]): void {
  const twice = names.find((name, i) => names.indexOf(name) !== i);
  if (twice !== undefined)
    throw new PgasError('BAD_OPTION', `the ${kind} ${show(twice)} is given twice`);
}
