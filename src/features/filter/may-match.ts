// Tells from the ranges of some rows' columns that none of the rows can meet a condition, so that they need not be
// read. Whatever it does not understand may be true or false.
import { tidy } from '../../data/schema/cell-text.ts';
import { byCodePoint } from '../../data/schema/levels.ts';
import type { CellRange, MayMatch } from '../../data/schema/options.ts';
import { numberOfLabel } from '../formula/evaluate/values.ts';
import { itemsOf } from '../formula/syntax/arguments.ts';
import {
  bare,
  type Call,
  constantOf,
  type Expression,
  isCall,
  type Parsed,
  type Source,
} from '../formula/syntax/expression.ts';
import { isComparison } from '../formula/syntax/parse.ts';

type Possible = [canBeTrue: boolean, canBeFalse: boolean];
type RangeOf = (node: Expression) => CellRange | undefined;

const EITHER: Possible = [true, true];
const ANY_SIGN = [-1, 0, 1];
/** The signs of x − y for which each comparison holds. */
const SIGNS: Readonly<Record<string, number[]>> = {
  '<': [-1],
  '<=': [-1, 0],
  '==': [0],
  '!=': [-1, 1],
  '>=': [0, 1],
  '>': [1],
};
const MAX_DEPTH = 500;

function signsBetween(low: number, high: number): number[] {
  return ANY_SIGN.filter((sign) => !(sign < Math.sign(low) || sign > Math.sign(high)));
}

/** The signs that a cell less a value may have, whether the column turns out to be labels, singles or doubles. */
function signsOf({ min, max }: CellRange, value: number | string): number[] {
  if (min === undefined || max === undefined) return [];
  const [low, high, number] = [min, max, value].map((each) => (typeof each === 'string' ? numberOfLabel(each) : each));
  const areKnown = typeof min === 'number' || min === max;
  const byValue = areKnown
    ? [Number, Math.fround].flatMap((round) => signsBetween(round(low) - round(number), round(high) - round(number)))
    : ANY_SIGN;
  if (typeof value === 'number') return byValue;
  if (typeof min === 'number' || typeof max === 'number') return ANY_SIGN;
  const byText = signsBetween(byCodePoint(min, value), byCodePoint(max, value));
  return Number.isNaN(number) ? byText : [...byText, ...byValue];
}

function comparison({ name, args }: Call, rangeOf: RangeOf): Possible {
  const side = args.findIndex((each) => rangeOf(each));
  const [range, other] = side < 0 ? [] : [rangeOf(args[side]), bare(args[1 - side])];
  const value = other?.kind === 'text' ? tidy(other.text) : other && constantOf(other);
  if (!range || value === undefined) return EITHER;
  const holds = signsOf(range, value).map((sign) => SIGNS[name].includes(side === 0 ? sign : -sign));
  return [holds.includes(true), holds.includes(false)];
}

function possibleValues(source: Source, given: Expression, rangeOf: RangeOf, depth: number): Possible {
  const node = bare(given);
  if (node.kind !== 'call' || depth > MAX_DEPTH) return EITHER;
  if (isComparison(node.name)) return comparison(node, rangeOf);
  if (isCall(node, '!', '&', '|')) {
    const [x, y] = node.args.map((each) => possibleValues(source, each, rangeOf, depth + 1));
    if (node.name === '!') return [x[1], x[0]];
    return node.name === '&' ? [x[0] && y[0], x[1] || y[1]] : [x[0] || y[0], x[1] && y[1]];
  }
  const range = node.args.length > 0 && rangeOf(node.args[0]);
  if (range && node.name === 'is.na') return [range.mayBeMissing || range.min === undefined, range.min !== undefined];
  if (!range || node.name !== '%in%') return EITHER;
  const signs = itemsOf(source, node.args[1]).map((item) => (Number.isNaN(item) ? ANY_SIGN : signsOf(range, item)));
  const isAlwaysOne = signs.some((each) => each.length > 0 && each.every((sign) => sign === 0));
  return [signs.some((each) => each.includes(0)), range.mayBeMissing || !isAlwaysOne];
}

/** The ranges of `ordinal` columns are not used, since their labels have an order of their own. */
export function mayMatchFor({ source, expression }: Parsed, ordinal: readonly string[]): MayMatch {
  const unordered = new Set(ordinal.map((name) => name.toLowerCase()));
  return (rangeOfColumn) => {
    const rangeOf: RangeOf = (given) => {
      const node = bare(given);
      return node.kind === 'name' && !unordered.has(node.name.toLowerCase()) ? rangeOfColumn(node.name) : undefined;
    };
    return possibleValues(source, expression, rangeOf, 0)[0];
  };
}
