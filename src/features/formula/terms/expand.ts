// Expands the right side of a formula into terms, by the algebra of Wilkinson and Rogers (1973) and in R's order.
import { counted } from '../../../wording.ts';
import { deparse } from '../syntax/deparse.ts';
import { type Call, constantOf, type Expression, isCall, mistake, type Source } from '../syntax/expression.ts';

/** The numbers of the variables that are multiplied, ascending. */
export type Term = readonly number[];

export interface Expansion {
  /** In order of first mention. Some may be in no term. */
  variables: Expression[];
  /** Single variables first, then pairs, and so on. */
  terms: Term[];
  intercept: boolean;
  offsets: Expression[];
}

export const MAX_FORMULA_TERMS = 250_000;
/** The variables in all the terms that are formed on the way, which bounds the time. */
const MAX_WORK = 20_000_000;
const MAX_DEPTH = 200;

function union(a: Term, b: Term): Term {
  return [...new Set([...a, ...b])].sort((low, high) => low - high);
}

function distinct(terms: Term[]): Term[] {
  return [...new Map(terms.map((term) => [term.join(), term])).values()];
}

class Expander {
  readonly variables: Expression[] = [];
  readonly offsets: Expression[] = [];
  intercept = true;
  private readonly numbers = new Map<string, number>();
  private work = 0;
  private depth = 0;

  constructor(
    private readonly source: Source,
    private readonly resolve: (variable: Expression) => Expression,
    private readonly others: readonly string[],
  ) {}

  /** `adding` is false under an odd number of minus signs, and undefined within a product. */
  expand(node: Expression, adding: boolean | undefined): Term[] {
    if (++this.depth > MAX_DEPTH) throw mistake(this.source, node.at, `this is nested over ${MAX_DEPTH} deep`, 'limit');
    const terms = this.termsOf(node, adding);
    this.depth--;
    return terms;
  }

  private termsOf(node: Expression, adding: boolean | undefined): Term[] {
    const { source } = this;
    const { at } = node;
    if (isCall(node, '(')) return this.expand(node.args[0], adding);
    if (isCall(node, '+', '-')) return this.sum(node, adding);
    if (isCall(node, ':', '*', '/', '%in%', '^')) return this.product(node);
    if (isCall(node, '|')) {
      throw mistake(source, at, 'there are no random effects; absorb factors after one |, as in y ~ x | firm + year');
    }
    if (node.kind === 'name' && node.name === '.') {
      this.spend(node, this.others.length, 1);
      return this.others.map((name) => this.variable({ kind: 'name', at, name }));
    }
    if (isCall(node, 'offset')) {
      if (!adding || node.args.length !== 1)
        throw mistake(source, at, 'an offset is added by itself, as in + offset(x)');
      this.offsets.push(this.resolve(node.args[0]));
      return [];
    }
    if (node.kind === 'name' || node.kind === 'call') return [this.variable(this.resolve(node))];
    if (node.kind === 'text') throw mistake(source, at, "put a column's name in `backquotes`");
    if (adding === undefined || (node.value !== 0 && node.value !== 1)) {
      throw mistake(source, at, 'a number cannot be a term; put arithmetic in I(), as in I(2 * x)');
    }
    this.intercept = (node.value === 1) === adding;
    return [];
  }

  private variable(node: Expression): Term {
    const key = deparse(node, true);
    if (!this.numbers.has(key)) this.numbers.set(key, this.variables.push(node) - 1);
    return [this.numbers.get(key) as number];
  }

  /** A sum may have thousands of parts, so it is walked in a loop. */
  private sum(whole: Call, adding: boolean | undefined): Term[] {
    const parts: [sign: string, part: Expression][] = [];
    let rest: Expression | undefined = whole;
    for (; rest && isCall(rest, '+', '-'); rest = rest.args.at(-2))
      parts.push([rest.name, rest.args[rest.args.length - 1]]);
    if (rest) parts.push(['+', rest]);
    const terms = new Map<string, Term>();
    for (const [sign, part] of parts.reverse()) {
      const found = this.expand(part, sign === '-' && adding !== undefined ? !adding : adding);
      this.spend(part, found.length, 1);
      for (const term of found) sign === '-' ? terms.delete(term.join()) : terms.set(term.join(), term);
      this.spend(part, terms.size, 0);
    }
    return [...terms.values()];
  }

  private product(node: Call): Term[] {
    const left = this.expand(node.args[0], undefined);
    if (node.name === '^') return this.power(node, left);
    const right = this.expand(node.args[1], undefined);
    const together = (terms: Term[]): Term[] => [union(terms.flat(), [])];
    if (node.name === '%in%') return this.cross(node, left, together(right));
    if (node.name === '/') return distinct([...left, ...this.cross(node, together(left), right)]);
    return distinct([...(node.name === '*' ? [...left, ...right] : []), ...this.cross(node, left, right)]);
  }

  private power(node: Call, base: Term[]): Term[] {
    const order = constantOf(node.args[1]) ?? 0;
    if (!Number.isInteger(order) || order < 1) {
      throw mistake(
        this.source,
        node.at,
        '^ crosses terms to a whole order, as in (a + b)^2; for a power, write I(x^0.5)',
      );
    }
    let terms = base;
    for (let crossed = 1; crossed < Math.min(order, base.length + 1); crossed++) terms = this.cross(node, base, terms);
    return terms;
  }

  private cross(node: Call, left: Term[], right: Term[]): Term[] {
    const longest = (terms: Term[]): number => terms.reduce((most, term) => Math.max(most, term.length), 0);
    // Each pair may come twice, in either order.
    this.spend(node, (left.length * right.length) / 2, 2 * (longest(left) + longest(right)));
    const terms = distinct(left.flatMap((a) => right.map((b) => union(a, b))));
    this.spend(node, terms.length, 0);
    return terms;
  }

  private spend({ at }: Expression, terms: number, variablesEach: number): void {
    this.work += terms * variablesEach;
    if (terms <= MAX_FORMULA_TERMS && this.work <= MAX_WORK) return;
    const excess = `this makes too many terms, as a formula may have ${counted(MAX_FORMULA_TERMS, 'term')} at most`;
    throw mistake(this.source, at, `${excess}; cross fewer columns`, 'limit');
  }
}

/** `resolve` gives a variable with the files' spelling of its columns, and `others` are those that `.` stands for. */
export function expandTerms(
  source: Source,
  right: Expression,
  resolve: (variable: Expression) => Expression,
  others: readonly string[],
): Expansion {
  const expander = new Expander(source, resolve, others);
  const terms = expander.expand(right, true).sort((a, b) => a.length - b.length);
  const { variables, intercept, offsets } = expander;
  return { variables, terms, intercept, offsets };
}
