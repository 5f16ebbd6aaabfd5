// Compiles an expression to a function of a table's blocks. Each operation is one call of a kernel on a whole column.
import { tidy } from '../../../data/schema/cell-text.ts';
import { option } from '../../../option-names.ts';
import type { Call, Expression, Parsed } from '../syntax/expression.ts';
import { isComparison } from '../syntax/parse.ts';
import { compare, isAmong } from './compare.ts';
import { FUNCTIONS } from './functions.ts';
import type { BinaryOperation } from './operations.ts';
import type { Numbers, Scope, Value } from './values.ts';

const ARITHMETIC = ['+', '-', '*', '/', '^', '%%', '%/%'];

/** Why something that R has, or that has a meaning elsewhere, cannot be called here. */
function refusalOf(name: string): string {
  if (['factor', 'as.factor', 'poly', 'offset'].includes(name))
    return `${name}() must be a variable of a formula by itself`;
  if (['mean', 'sd', 'min', 'max', 'scale'].includes(name))
    return `${name}() needs all the rows, and so cannot choose among them`;
  if (name === 'cbind') return 'cbind() must be the whole response, as in cbind(successes, failures) ~ x';
  if (name === 'relevel') return `choose a reference level with ${option('reference')}`;
  if (name === 'c' || name === ':') return 'a list of values goes after %in%';
  if (name === '~') return '~ belongs in a formula, once';
  const known = [...FUNCTIONS.keys()].filter((each) => each[0] !== '.');
  return `there is no function ${name}; there are ${known.join(', ')}, and in a formula factor, poly and scale`;
}

function column(scope: Scope, name: string): Value {
  const { input } = scope;
  const levels = input.levels(name);
  if (levels) return { type: 'label', levels, order: scope.ordinal.get(name), of: (block) => input.codes(block, name) };
  return { type: 'number', single: input.isSingle(name), of: (block) => input.numbers(block, name) };
}

function compileCall(scope: Scope, node: Call): Value {
  const value = (argument: Expression): Value => compileNode(scope, argument);
  const numbers = (argument: Expression): Numbers => scope.asNumbers(value(argument), argument);
  const { name, args } = node;
  const [x, y] = args;
  if (name === '(') return value(x);
  if (name === '!') return scope.unary(name, numbers(x), 'truth');
  if (name === '&' || name === '|') return scope.binary(name, numbers(x), numbers(y), 'truth');
  if (name === '%in%') return isAmong(scope, value(x), y);
  if (isComparison(name)) return compare(scope, node, args.map(value));
  if (ARITHMETIC.includes(name)) {
    if (y) return scope.binary(name as BinaryOperation, numbers(x), numbers(y));
    return name === '-' ? scope.unary('negate', numbers(x)) : { ...numbers(x), type: 'number' };
  }
  const compiler = FUNCTIONS.get(name);
  if (compiler === undefined) throw scope.mistake(node, refusalOf(name));
  return compiler({ scope, node, value, numbers });
}

function compileNode(scope: Scope, node: Expression): Value {
  if (node.kind === 'call') return compileCall(scope, node);
  if (node.kind === 'name') return column(scope, node.name);
  if (node.kind !== 'text') return scope.constant(node.value, node.kind);
  return { type: 'label', levels: [tidy(node.text)], of: ({ rows }) => scope.scratch.take(Int32Array, rows).fill(0) };
}

/** The expression's names must have been resolved. */
export function compile(scope: Scope, { source, expression }: Parsed): Value {
  scope.source = source;
  return compileNode(scope, expression);
}

export function compileNumbers(scope: Scope, parsed: Parsed): Numbers {
  return scope.asNumbers(compile(scope, parsed), parsed.expression);
}
