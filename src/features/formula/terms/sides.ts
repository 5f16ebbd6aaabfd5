// The parts of `response ~ terms | absorbed factors`.
import { type Expression, isCall, mistake, type Source } from '../syntax/expression.ts';
import { parse } from '../syntax/parse.ts';

export interface FormulaSides {
  source: Source;
  response?: Expression;
  /** The response as it was written. */
  responseText: string;
  right: Expression;
  /** Each absorbed factor's parts: two for `firm^year`. */
  absorbed: Expression[][];
}

function operandsOf(node: Expression, ...signs: string[]): Expression[] {
  const operands: Expression[] = [];
  const waiting = [node];
  for (let next = waiting.pop(); next; next = waiting.pop()) {
    if (isCall(next, '(', ...signs)) waiting.push(...next.args.toReversed());
    else operands.push(next);
  }
  return operands;
}

export function parseFormula(text: string): FormulaSides {
  const { source, expression } = parse(text, 'formula');
  if (!isCall(expression, '~')) throw mistake(source, 0, 'a formula has a response, a ~ and terms, as in y ~ a + b');
  const response = expression.args.at(-2);
  const responseText = text.slice(0, expression.at).trim();
  if (response && isCall(response, '~')) throw mistake(source, expression.at, 'a formula has just one ~');
  const right = expression.args[expression.args.length - 1];
  if (!isCall(right, '|')) return { source, response, responseText, right, absorbed: [] };

  const absorbed = operandsOf(right.args[1], '+').map((factor) => operandsOf(factor, '^', ':'));
  const odd = absorbed
    .flat()
    .find((part) => isCall(part, '-', '*', '/') || (part.kind !== 'name' && part.kind !== 'call'));
  if (odd) throw mistake(source, odd.at, 'after | come factors to absorb, as in | firm + year or | firm^year');
  return { source, response, responseText, right: right.args[0], absorbed };
}
