// Parsers for the values of flags. Commander puts the flag's name and the value before their messages.
import { InvalidArgumentError } from 'commander';

export type FlagParser<T> = (text: string) => T;

const DECIMAL = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;

function numberThat(holds: (value: number) => boolean, expected: string): FlagParser<number> {
  return (text) => {
    const value = DECIMAL.test(text.trim()) ? Number(text) : Number.NaN;
    if (!Number.isFinite(value) || !holds(value)) throw new InvalidArgumentError(`Give ${expected}.`);
    return value;
  };
}

export const anyNumber: FlagParser<number> = numberThat(() => true, 'a number');
export const positiveNumber: FlagParser<number> = numberThat((value) => value > 0, 'a number above 0');
export const nonNegativeNumber: FlagParser<number> = numberThat((value) => value >= 0, 'a number, 0 or more');
export const fraction: FlagParser<number> = numberThat(
  (value) => value > 0 && value < 1,
  'a fraction between 0 and 1, such as 0.3',
);

export function wholeNumber(least: number, most: number = Number.MAX_SAFE_INTEGER): FlagParser<number> {
  const range = most === Number.MAX_SAFE_INTEGER ? `, ${least} or more` : ` from ${least} to ${most}`;
  return numberThat((value) => Number.isInteger(value) && value >= least && value <= most, `a whole number${range}`);
}

/** `a,b,c`, each part through `parse`. */
export function listOf<T>(parse: FlagParser<T>): FlagParser<T[]> {
  return (text) => text.split(',').map((part) => parse(part.trim()));
}

function quantity(text: string, pattern: RegExp, units: Record<string, number>): number {
  const [, amount, unit = ''] = pattern.exec(text.trim()) ?? [];
  return Number(amount) * units[unit.toLowerCase()];
}

/** `512M` or `1.5GB`, in bytes. The unit is required, since schedulers disagree on what a bare number means. */
export function byteSize(text: string): number {
  const bytes = quantity(text, /^([\d.]+) ?([kmgt])(?:i?b)?$/i, { k: 2 ** 10, m: 2 ** 20, g: 2 ** 30, t: 2 ** 40 });
  if (!(bytes >= 1)) throw new InvalidArgumentError('Give a size with its unit, such as 512M or 4G.');
  return Math.floor(bytes);
}

/** `30s`, `5m`, `1h`, `200ms` or a number of seconds, in seconds. */
export function duration(text: string): number {
  const units = { '': 1, ms: 0.001, s: 1, m: 60, min: 60, h: 3600 };
  const seconds = quantity(text, /^([\d.]+) ?(ms|s|min|m|h)?$/i, units);
  if (!Number.isFinite(seconds)) throw new InvalidArgumentError('Give a time such as 30s, 5m or 1h.');
  return seconds;
}

/** An unset shell variable gives an empty name, and a forgotten value takes the next flag as one. */
export function folderName(text: string): string {
  if (text === '' || text.startsWith('-')) throw new InvalidArgumentError('Give the name of a folder.');
  return text;
}
