// Comparisons and %in%. Text is compared by code point, and with a number by the value that it spells.
import { tidy } from '../../../data/schema/cell-text.ts';
import { byCodePoint } from '../../../data/schema/levels.ts';
import { option } from '../../../option-names.ts';
import { shown } from '../../../wording.ts';
import { itemsOf } from '../syntax/arguments.ts';
import { bare, type Call, constantOf, type Expression } from '../syntax/expression.ts';
import { binary, countBelow, unary } from './operations.ts';
import { type Labels, type Numbers, numberOfLabel, type Scope, truthOf, type Value } from './values.ts';

/** What stands for a label among numbers, none of which it equals. */
const NO_NUMBER = -Number.MAX_VALUE;

/** Among labels that are all truth values, case does not count. */
function spellingFor({ levels }: Labels): (label: string) => string {
  const areTruths = levels.every((label) => label.length > 1 && !Number.isNaN(truthOf(label)));
  return areTruths ? (label) => label.toLowerCase() : (label) => label;
}

/** Both sides as numbers that are in the order of their labels. */
function ranked(scope: Scope, x: Labels, y: Labels): Numbers[] {
  const [many, few] = x.levels.length >= y.levels.length ? [x, y] : [y, x];
  const spelt = spellingFor(many);
  const marks = few.levels.map(spelt).sort(byCodePoint);
  // Odd numbers are for the few labels, and even ones for whatever lies between them.
  const rankOf = (label: string): number => {
    const text = spelt(label);
    let [low, high] = [0, marks.length];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (byCodePoint(marks[middle], text) < 0) low = middle + 1;
      else high = middle;
    }
    return 2 * low + Number(marks[low] === text);
  };
  return [x, y].map((side) => scope.byLevel(side, rankOf, 'number'));
}

/** A label that is written out, as its place in an ordinal column's order. */
function placeInOrder(scope: Scope, order: readonly string[], given: Expression): Numbers | undefined {
  const node = bare(given);
  const label = node.kind === 'text' ? tidy(node.text) : constantOf(node)?.toString();
  if (label === undefined) return undefined;
  if (order.includes(label)) return scope.constant(order.indexOf(label));
  throw scope.mistake(node, `${option('ordinal')} does not list ${shown(label)} for this column`);
}

function comparable(scope: Scope, { name, args }: Call, sides: Value[]): Numbers[] {
  const [x, y] = sides;
  const isEquality = name === '==' || name === '!=';
  const order = (x.type === 'label' && x.order) || (y.type === 'label' && y.order);
  if (order && !isEquality) {
    return sides.map((side, at) => placeInOrder(scope, order, args[at]) ?? scope.asNumbers(side, args[at]));
  }
  if (x.type === 'label' && y.type === 'label') return ranked(scope, x, y);
  const numbers = sides.map((side, at) => {
    if (side.type !== 'label' || !isEquality || args[at].kind === 'text') return scope.asNumbers(side, args[at]);
    return scope.byLevel(
      side,
      (label) => (Number.isNaN(numberOfLabel(label)) ? NO_NUMBER : numberOfLabel(label)),
      'number',
    );
  });
  // A single-precision 0.2 is a little over the double 0.2, and must count as equal to it.
  return numbers.some((side) => side.single) ? numbers.map((side) => scope.unary('single', side)) : numbers;
}

export function compare(scope: Scope, node: Call, sides: Value[]): Numbers {
  const [x, y] = comparable(scope, node, sides);
  if (node.name === '>' || node.name === '>=') return scope.binary(node.name === '>' ? '<' : '<=', y, x, 'truth');
  return scope.binary(node.name as '<' | '<=' | '==' | '!=', x, y, 'truth');
}

/** As in R, it is never missing: a missing cell is in the list if NA is. */
export function isAmong(scope: Scope, x: Value, list: Expression): Numbers {
  const items = itemsOf(scope.source, list);
  const listsMissing = items.includes(Number.NaN);
  const texts = items.filter((item) => typeof item === 'string');
  const numbers = items.filter((item): item is number => typeof item === 'number' && !Number.isNaN(item));
  if (x.type === 'label') {
    const spelt = spellingFor(x);
    const listed = new Set<string | number>([...texts.map(spelt), ...numbers]);
    const isListed = (label: string): boolean => listed.has(spelt(label)) || listed.has(numberOfLabel(label));
    return scope.byLevel(x, (label) => Number(isListed(label)), 'truth', Number(listsMissing));
  }

  const text = texts.find((item) => Number.isNaN(numberOfLabel(item)));
  if (text !== undefined) throw scope.mistake(list, `${shown(text)} is text, but it is looked for among numbers`);
  const cells = x.single ? scope.unary('single', x) : x;
  const values = [...numbers, ...texts.map(numberOfLabel)].map((value) => (x.single ? Math.fround(value) : value));
  // Each cell is compared with the first value that is not below it. Places 0 and last are for those with none.
  const table = scope.space.copy(Float64Array.from([Number.NaN, ...values.sort((a, b) => a - b), NO_NUMBER]));
  const { scratch } = scope;
  return {
    type: 'truth',
    of(block) {
      const own = cells.of(block);
      const nearest = scratch.lookUp(countBelow(scratch, own, table.subarray(1, -1)), undefined, table);
      const isMissing = unary(scratch, 'is.na', own);
      const matches = binary(scratch, '==', own, nearest);
      return binary(
        scratch,
        listsMissing ? '|' : '&',
        matches,
        listsMissing ? isMissing : unary(scratch, '!', isMissing),
      );
    },
  };
}
