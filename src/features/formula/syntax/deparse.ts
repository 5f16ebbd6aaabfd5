// Writes an expression out as R's `deparse` does, which is how terms get their names.
import type { Call, Expression } from './expression.ts';
import { TRUTHS } from './parse.ts';
import { PLAIN_NAME } from './tokens.ts';

const UNSPACED = new Set(['^', '/', ':', '%%', '%/%']);
const RESERVED = new Set([
  ...TRUTHS.keys(),
  'Inf',
  'NaN',
  'NULL',
  'if',
  'else',
  'for',
  'in',
  'while',
  'function',
  'next',
]);

function quoted(text: string, quote: string): string {
  return quote + text.replaceAll('\\', '\\\\').replaceAll(quote, `\\${quote}`) + quote;
}

export function nameText(name: string): string {
  PLAIN_NAME.lastIndex = 0;
  return PLAIN_NAME.exec(name)?.[0] === name && !RESERVED.has(name) ? name : quoted(name, '`');
}

/** With at most so many digits, and an exponent if that is shorter. */
export function numberText(value: number, digits = 15): string {
  if (!Number.isFinite(value)) return value < 0 ? '-Inf' : 'Inf';
  const rounded = Number(value.toPrecision(digits));
  const scientific = rounded.toExponential().replace(/e(.)(\d)$/, 'e$10$2');
  const fixed = String(rounded);
  return fixed.length <= scientific.length && !fixed.includes('e') ? fixed : scientific;
}

function callText({ name, args, keywords }: Call, exact: boolean): string {
  const parts = args.map((argument, at) => (keywords?.[at] ? `${keywords[at]} = ` : '') + deparse(argument, exact));
  if (name === '(') return `(${parts[0]})`;
  if (/^[\p{L}._]/u.test(name)) return `${name}(${parts.join(', ')})`;
  return parts.length === 1 ? name + parts[0] : parts.join(UNSPACED.has(name) ? name : ` ${name} `);
}

/** If `exact`, numbers keep every digit, so that parsing the text gives the same values again. */
export function deparse(node: Expression, exact = false): string {
  if (node.kind === 'call') return callText(node, exact);
  if (node.kind === 'name') return nameText(node.name);
  if (node.kind === 'text') return quoted(node.text, '"');
  if (node.kind === 'truth') return Number.isNaN(node.value) ? 'NA' : node.value ? 'TRUE' : 'FALSE';
  const text = numberText(node.value, exact ? 17 : 15);
  return node.value < 0 ? `(${text})` : text;
}
