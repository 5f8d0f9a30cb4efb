import { InvalidArgumentError, Option } from 'commander';
import { checkInteger, numberIn } from '../checks.js';

export function parseNumber(text: string): number {
  const value = numberIn(text);
  if (typeof value === 'number' && Number.isFinite(value)) return value;
  throw new InvalidArgumentError('Expected a number.');
}

/** A parser for a flag whose value is an integer from 1 to `most`. */
export function countParser(flag: string, most: number): (text: string) => number {
  return (text) => checkInteger(flag, parseNumber(text), 1, most, 'BAD_OPTION');
}

/** A flag that takes one of `choices`, in any case, and keeps it as `choices` spells it. */
export function choiceOption(flags: string, meaning: string, choices: readonly string[]): Option {
  return new Option(flags, meaning).choices(choices).argParser((text) => {
    const choice = choices.find((name) => name.toLowerCase() === text.toLowerCase());
    if (choice !== undefined) return choice;
    throw new InvalidArgumentError(`Allowed choices are ${choices.join(', ')}.`);
  });
}
