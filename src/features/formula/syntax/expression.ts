// The tree of an expression or a formula, and the error that points into its text.
import { type ErrorCode, RankwiseError } from '../../../errors.ts';
import { option } from '../../../option-names.ts';
import { printable } from '../../../wording.ts';

/** As in R, operators and parentheses are calls too: of `+`, `(` and so on. */
export interface Call {
  kind: 'call';
  at: number;
  name: string;
  args: Expression[];
  /** For each argument, the name that it was given by, if any. */
  keywords?: (string | undefined)[];
}

/** `at` is the node's place in the text. A truth is 1 for TRUE, 0 for FALSE, and NaN for NA. */
export type Expression =
  | { kind: 'number' | 'truth'; at: number; value: number }
  | { kind: 'text'; at: number; text: string }
  | { kind: 'name'; at: number; name: string }
  | Call;

/** A text, and the option that it was given as. */
export interface Source {
  text: string;
  option: string;
}

export interface Parsed {
  source: Source;
  expression: Expression;
}

/** The characters shown on either side of a mistake. */
const CONTEXT = 60;

/** An error that shows the text with a caret under the place `at`. */
export function mistake(source: Source, at: number, message: string, code: ErrorCode = 'usage'): RankwiseError {
  const flat = (from: number, to: number): string => printable(source.text.slice(from, to).replace(/\s/g, ' '));
  const before = at > CONTEXT ? `...${flat(at - CONTEXT, at)}` : flat(0, at);
  const after = flat(at, at + CONTEXT) + (source.text.length > at + CONTEXT ? '...' : '');
  const caret = `${' '.repeat([...before.replace(/\p{M}/gu, '')].length)}^`;
  return new RankwiseError(code, `${option(source.option)}: ${message}\n  ${before}${after}\n  ${caret}`);
}

export function call(name: string, ...args: Expression[]): Call {
  return { kind: 'call', at: args[0]?.at ?? 0, name, args };
}

export function numberNode(value: number): Expression {
  return { kind: 'number', at: 0, value };
}

export function isCall<Name extends string>(node: Expression, ...names: Name[]): node is Call & { name: Name } {
  return node.kind === 'call' && (names as string[]).includes(node.name);
}

/** The node within any parentheses. */
export function bare(node: Expression): Expression {
  return isCall(node, '(') ? bare(node.args[0]) : node;
}

/** The value of a number that is written out, perhaps with a sign. */
export function constantOf(given: Expression): number | undefined {
  const node = bare(given);
  if (node.kind === 'number' || node.kind === 'truth') return node.value;
  if (!isCall(node, '-', '+') || node.args.length > 1) return undefined;
  const value = constantOf(node.args[0]);
  return value !== undefined && node.name === '-' ? -value : value;
}

/** Every node, each before its arguments. */
export function* nodesOf(root: Expression): Generator<Expression> {
  const waiting = [root];
  for (let node = waiting.pop(); node; node = waiting.pop()) {
    yield node;
    if (node.kind === 'call') for (let at = node.args.length - 1; at >= 0; at--) waiting.push(node.args[at]);
  }
}

/** The columns that it mentions, each once. */
export function columnsOf(root: Expression): string[] {
  return [...new Set([...nodesOf(root)].flatMap((node) => (node.kind === 'name' ? node.name : [])))];
}
