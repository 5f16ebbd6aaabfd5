// Parses R's expressions and formulas by precedence climbing. The text is data: nothing in it is ever run as code.
import { RankwiseError } from '../../../errors.ts';
import { option } from '../../../option-names.ts';
import { counted } from '../../../wording.ts';
import { type Call, type Expression, mistake, type Parsed, type Source } from './expression.ts';
import { type Token, tokensOf } from './tokens.ts';

const MAX_LENGTH = 500_000;
/** Parentheses, calls and signs within each other. */
const MAX_NESTING = 100;

/** How tightly each operator binds, as in R's `?Syntax`. */
const COMPARISON = 5;
const INFIX = new Map<string, number>([
  ['~', 1],
  ['|', 2],
  ['&', 3],
  ...['<', '<=', '>', '>=', '==', '!='].map((sign) => [sign, COMPARISON] as const),
  ...['+', '-'].map((sign) => [sign, 6] as const),
  ...['*', '/'].map((sign) => [sign, 7] as const),
  ...['%%', '%/%', '%in%'].map((sign) => [sign, 8] as const),
  [':', 9],
  ['^', 11],
]);
const PREFIX = new Map(Object.entries({ '~': 1, '!': 4, '+': 10, '-': 10 }));
export const TRUTHS = new Map(Object.entries({ TRUE: 1, FALSE: 0, NA: Number.NaN }));
const SIGNS_FOR_WORDS = new Map(Object.entries({ and: '&', or: '|', in: '%in%', '=': '==' }));

export function isComparison(name: string): boolean {
  return INFIX.get(name) === COMPARISON;
}

class Parser {
  private readonly tokens: Token[];
  private place = 0;

  constructor(private readonly source: Source) {
    this.tokens = tokensOf(source);
  }

  whole(): Expression {
    const expression = this.operation(0, 0);
    if (this.next.kind !== 'end') throw this.unexpected();
    return expression;
  }

  private get next(): Token {
    return this.tokens[this.place];
  }

  private isSign(text: string, ahead = 0): boolean {
    const token = this.tokens[this.place + ahead];
    return token?.kind === 'sign' && token.text === text;
  }

  /** For what stands where an operator should. */
  private unexpected(): RankwiseError {
    const { kind, text, at } = this.next;
    const sign = kind === 'text' ? undefined : SIGNS_FOR_WORDS.get(text.toLowerCase());
    if (sign) return mistake(this.source, at, `write ${sign} in place of ${text}`);
    if (kind === 'sign')
      return mistake(this.source, at, text === ')' ? 'no ( goes with this' : `${text} cannot be here`);
    const advice = 'put a name that has spaces or starts with a digit in `backquotes`, and other text in "quotes"';
    return mistake(this.source, at, `an operator is missing before this; ${advice}`);
  }

  /** Takes in the operators that bind more tightly than `binding`. */
  private operation(binding: number, depth: number): Expression {
    if (depth > MAX_NESTING)
      throw mistake(this.source, this.next.at, `this is nested over ${MAX_NESTING} deep`, 'limit');
    let left = this.operand(depth);
    for (let compared = false; ; ) {
      const { kind, text: name, at } = this.next;
      const own = kind === 'sign' ? INFIX.get(name) : undefined;
      if (own === undefined || own <= binding) return left;
      if (compared && own === COMPARISON)
        throw mistake(this.source, at, 'join two comparisons with &, as in 1<x & x<5');
      compared = own === COMPARISON;
      this.place++;
      // Powers group from the right.
      left = { kind: 'call', at, name, args: [left, this.operation(name === '^' ? own - 1 : own, depth + 1)] };
    }
  }

  private operand(depth: number): Expression {
    const { kind, text, at } = this.tokens[this.place++];
    if (kind === 'number') return { kind, at, value: Number.parseFloat(text) };
    if (kind === 'text') return { kind, at, text };
    if (kind === 'quoted') return { kind: 'name', at, name: text };
    if (kind === 'name') {
      if (this.isSign('(')) return this.call({ kind: 'call', at, name: text, args: [] }, depth);
      if (text === 'Inf') return { kind: 'number', at, value: Number.POSITIVE_INFINITY };
      const value = TRUTHS.get(text);
      return value === undefined ? { kind, at, name: text } : { kind: 'truth', at, value };
    }
    const binding = text === '(' ? 0 : PREFIX.get(text);
    if (binding === undefined) throw mistake(this.source, at, 'a column or a value is missing here');
    const args = [this.operation(binding, depth + 1)];
    if (text === '(') this.close(at);
    return { kind: 'call', at, name: text, args };
  }

  private call(node: Call, depth: number): Call {
    const opening = this.tokens[this.place++].at;
    const keywords: (string | undefined)[] = [];
    for (let more = !this.isSign(')'); more; this.place += Number(more)) {
      const isNamed = this.next.kind === 'name' && this.isSign('=', 1);
      keywords.push(isNamed ? this.next.text : undefined);
      if (isNamed) this.place += 2;
      node.args.push(this.operation(0, depth + 1));
      more = this.isSign(',');
    }
    this.close(opening);
    return keywords.some(Boolean) ? { ...node, keywords } : node;
  }

  private close(opening: number): void {
    if (this.next.kind === 'end') throw mistake(this.source, opening, 'this ( is never closed');
    if (!this.isSign(')')) throw this.unexpected();
    this.place++;
  }
}

/** `name` is the option that the text was given as. */
export function parse(text: string, name: string): Parsed {
  if (typeof text !== 'string') throw new RankwiseError('usage', `${option(name)} must be text`);
  if (text.length > MAX_LENGTH) {
    throw new RankwiseError('limit', `${option(name)} may have ${counted(MAX_LENGTH, 'character')} at most`);
  }
  const source = { text, option: name };
  return { source, expression: new Parser(source).whole() };
}
