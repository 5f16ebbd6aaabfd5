// What the text of a target means. `column SIGN value` compares with a number or with a label that needs no quotes,
// as in status==late. Anything else that is no column's name is an expression.
import { anyNumberOf, tidy } from '../../data/schema/cell-text.ts';
import { RankwiseError } from '../../errors.ts';
import { option } from '../../option-names.ts';
import { shown } from '../../wording.ts';
import { columnsOf, type Parsed } from '../formula/syntax/expression.ts';
import type { ColumnNames } from '../formula/syntax/names.ts';
import { parse } from '../formula/syntax/parse.ts';
import type { Operator, TargetRule } from '../pipeline.ts';

type Comparison = Required<Pick<TargetRule, 'column' | 'comparison'>>;

const SIGN = />=|<=|==|!=|=|>|</g;
const QUOTED = /^(["'])(.*)\1$/;
/** A label may hold & or |, as R&D does, but no second condition. */
const SECOND_CONDITION = /^[^&|]*[&|].*(?:[<>!]|==|%in%|is\.na)/;

function parsedIfValid(text: string, name: string): Parsed | undefined {
  try {
    return parse(text, name);
  } catch (error) {
    if (error instanceof RankwiseError && error.code === 'usage') return undefined;
    throw error;
  }
}

/** A column's name or an expression, with its names resolved. `name` is the option that gave it. */
export function columnOrExpression(text: string, name: string, names: ColumnNames): Parsed {
  const parsed = names.has(text) ? undefined : /[(<>=`]/.test(text) ? parse(text, name) : parsedIfValid(text, name);
  if (parsed?.expression.kind === 'call' || (parsed && text.includes('`'))) return names.resolve(parsed);
  return { source: { text, option: name }, expression: { kind: 'name', at: 0, name: names.spelling(text) } };
}

/** Why a comparison cannot be made, if it cannot. */
function faultOf(
  text: string,
  { column, comparison }: Comparison,
  order: readonly string[] | undefined,
): string | undefined {
  const { operator, value } = comparison;
  const target = option('target');
  if (value === '') return `${target} ${shown(text)} compares with nothing; put a value after ${operator}`;
  if (order?.includes(value)) return undefined;
  if (order)
    return `${target} compares with ${shown(value)}, which ${option('ordinal')} does not list for ${shown(column)}`;
  if (operator === '==' || operator === '!=' || !Number.isNaN(anyNumberOf(value))) return undefined;
  const wayOut = `compare with a number, use == for a label, or give the order of the labels with ${option('ordinal')}`;
  return `${target} ${shown(text)}: ${shown(value)} is not a number; ${wayOut}`;
}

export function parseTarget(
  text: string,
  names: ColumnNames,
  ordinal: ReadonlyMap<string, string[]>,
): Comparison | Parsed {
  // Both a column's name and a label may hold a sign, as in income==>50K.
  const sign = names.has(text)
    ? undefined
    : [...text.matchAll(SIGN)].find(({ index }) => names.has(text.slice(0, index)));
  if (sign === undefined) return columnOrExpression(text, 'target', names);
  const column = names.spelling(text.slice(0, sign.index));
  const rest = tidy(text.slice(sign.index + sign[0].length));
  const operator = (sign[0] === '=' ? '==' : sign[0]) as Operator;
  const simple = { column, comparison: { operator, value: rest.replace(QUOTED, '$2') } };
  const fault = faultOf(text, simple, ordinal.get(column));

  const parsed = parsedIfValid(text, 'target');
  const top = parsed?.expression.kind === 'call' ? parsed.expression.name : '';
  const isCompound = top === '&' || top === '|';
  if (parsed && isCompound && SECOND_CONDITION.test(rest)) return names.resolve(parsed);
  const namesColumns = parsed && columnsOf(parsed.expression).every((name) => names.has(name));
  if (namesColumns && (fault || (isCompound && /\s[&|]+\s+[^\d\s]/.test(rest)))) return names.resolve(parsed);
  if (fault) throw new RankwiseError('usage', fault);
  return simple;
}
