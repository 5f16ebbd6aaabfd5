import { anyNumberOf } from './cell-text.ts';

const SURROGATE = /[\ud800-\udfff]/;

/** JavaScript compares UTF-16 units, which puts emoji before the last letters of the basic plane. */
export function byCodePoint(a: string, b: string): number {
  let at = 0;
  while (at < a.length && a.charCodeAt(at) === b.charCodeAt(at)) at++;
  return (a.codePointAt(at) ?? -1) - (b.codePointAt(at) ?? -1);
}

/** Distinct labels in order: numerically if all are numbers, and else by code point. */
export function sortLevels(labels: Iterable<string>): string[] {
  const levels = [...labels];
  const values: number[] = [];
  for (const label of levels) {
    const value = anyNumberOf(label);
    if (Number.isNaN(value)) return levels.sort(levels.some((each) => SURROGATE.test(each)) ? byCodePoint : undefined);
    values.push(value);
  }
  const order = values.map((_, index) => index);
  order.sort((a, b) => values[a] - values[b] || byCodePoint(levels[a], levels[b]));
  return order.map((index) => levels[index]);
}
