// Matches a call's arguments with a function's parameters, as R does: first by name, and then by place.
import { tidy } from '../../../data/schema/cell-text.ts';
import { bare, type Call, constantOf, type Expression, isCall, mistake, type Source } from './expression.ts';

const MAX_RANGE = 100_000;

/** One argument for each parameter. Those after the first `required` may be absent. */
export function argumentsOf(source: Source, node: Call, parameters: readonly string[], required = 1): Expression[] {
  const usage = `write ${node.name}(${parameters.join(', ')})`;
  const matched: Expression[] = new Array(parameters.length);
  const isNamed = (place: number): number => Number(node.keywords?.[place] !== undefined);
  for (const place of [...node.args.keys()].sort((a, b) => isNamed(b) - isNamed(a))) {
    const keyword = node.keywords?.[place];
    const index = parameters.findIndex((name, at) => !matched[at] && name === (keyword ?? name));
    if (index < 0) throw mistake(source, node.args[place].at, `${node.name} takes no such argument; ${usage}`);
    matched[index] = node.args[place];
  }
  const lacking = parameters.slice(0, required).find((_, at) => !matched[at]);
  if (lacking) throw mistake(source, node.at, `${node.name} lacks its argument ${lacking}; ${usage}`);
  return matched;
}

export function constantArgument(source: Source, node: Expression | undefined, fallback = Number.NaN): number {
  const value = node ? constantOf(node) : fallback;
  if (value === undefined) throw mistake(source, node?.at ?? 0, 'write a number, TRUE or FALSE here');
  return value;
}

/** The items of `c(1, 2)`, `c("a", "b")`, `1:12` or a single value. NA is NaN. */
export function itemsOf(source: Source, given: Expression): (number | string)[] {
  const node = bare(given);
  if (node.kind === 'text') return [tidy(node.text)];
  if (isCall(node, 'c')) return node.args.flatMap((item) => itemsOf(source, item));
  const ends = (isCall(node, ':') ? node.args : [node]).map(constantOf);
  if (ends.includes(undefined)) throw mistake(source, node.at, 'list values here, as in c(1, 2), c("a", "b") or 1:12');
  const [from, to] = ends as number[];
  if (to === undefined) return [from];
  if (!(Math.abs(to - from) < MAX_RANGE))
    throw mistake(source, node.at, 'this range is too long; compare with its ends');
  return Array.from({ length: Math.floor(Math.abs(to - from)) + 1 }, (_, step) => from + Math.sign(to - from) * step);
}

export function numberItemsOf(source: Source, node: Expression): number[] {
  const items = itemsOf(source, node);
  if (items.every((item) => typeof item === 'number' && !Number.isNaN(item))) return items as number[];
  throw mistake(source, node.at, 'list only numbers here');
}
