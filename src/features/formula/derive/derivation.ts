// Which columns are computed from others before a table is encoded: R's model frame.

import { argumentsOf, constantArgument } from '../syntax/arguments.ts';
import { deparse } from '../syntax/deparse.ts';
import { bare, columnsOf, type Expression, isCall, mistake, type Parsed, type Source } from '../syntax/expression.ts';
import type { ColumnNames } from '../syntax/names.ts';

export interface Derivation {
  /** The new columns: one, or one for each degree of a polynomial. */
  names: string[];
  source: Source;
  /** One expression, or several whose combinations are the levels of a factor. */
  parts: Expression[];
  /** A `term` and a `target` hold whatever the expression gives, but truth values are a factor only in a term. */
  role: 'number' | 'label' | 'term' | 'target';
}

/** The computed columns as a pipeline stores them, with what was learnt from the rows written in as numbers. */
export interface DerivedRules {
  columns: { name: string; kind: 'number' | 'label'; parts: string[] }[];
  /** The columns that they are computed from. */
  sources: { name: string; kind: 'number' | 'label'; order?: readonly string[] }[];
}

const MAX_DEGREE = 25;

export function polynomialOf(
  source: Source,
  node: Expression,
): { x: Expression; degree: number; raw: boolean } | undefined {
  if (!isCall(node, 'poly')) return undefined;
  const [x, given, raw] = argumentsOf(source, node, ['x', 'degree', 'raw']);
  const degree = constantArgument(source, given, 1);
  if (!(Number.isInteger(degree) && degree >= 1 && degree <= MAX_DEGREE)) {
    throw mistake(source, given.at, `the degree must be a whole number from 1 to ${MAX_DEGREE}`);
  }
  return { x, degree, raw: constantArgument(source, raw, 0) !== 0 };
}

/** The x of factor(x). */
export function factorOf(source: Source, given: Expression): Expression | undefined {
  const node = bare(given);
  return isCall(node, 'factor', 'as.factor', 'as.character') ? bare(argumentsOf(source, node, ['x'])[0]) : undefined;
}

/** Gives each expression the name of a column that holds it. Add factors last: how they are read depends on the rest. */
export class ModelFrame {
  readonly derivations: Derivation[] = [];
  /** The table's columns that are used for what they hold, which may be numbers. */
  private readonly asTheyAre = new Set<string>();
  private readonly known = new Map<string, string[]>();
  private readonly taken: Set<string>;

  /** `labels` are the table's columns that are read as labels. Factors are added to it. */
  constructor(
    names: ColumnNames,
    private readonly labels: Set<string>,
  ) {
    this.taken = new Set(names.all);
  }

  use(column: string): string {
    this.asTheyAre.add(column);
    return column;
  }

  columns({ source, expression }: Parsed, role: Derivation['role']): string[] {
    const node = bare(expression);
    if (node.kind === 'name') return [this.use(node.name)];
    const text = deparse(node);
    const degree = (role === 'term' && polynomialOf(source, node)?.degree) || 1;
    const names = degree > 1 ? Array.from({ length: degree }, (_, at) => text + (at + 1)) : [text];
    return this.derive({ names, source, parts: [node], role });
  }

  /** A column that is a factor and nothing else is read as labels, and so keeps its spelling. */
  factor(source: Source, given: Expression[]): string {
    const parts = given.map((part) => factorOf(source, part) ?? bare(part));
    const columns = parts.flatMap((part) => (part.kind === 'name' ? part.name : []));
    for (const column of columns) if (!this.asTheyAre.has(column)) this.labels.add(column);
    if (parts.length === 1 && this.labels.has(columns[0])) return columns[0];
    const text = parts.map((part) => deparse(part)).join('^');
    return this.derive({ names: [parts.length > 1 ? text : `factor(${text})`], source, parts, role: 'label' })[0];
  }

  private derive(derivation: Derivation): string[] {
    const { parts, role } = derivation;
    const key = JSON.stringify([role, parts.map((part) => deparse(part, true))]);
    let names = this.known.get(key);
    if (names) return names;
    names = derivation.names.map((wanted) => {
      let name = wanted;
      while (this.taken.has(name)) name += "'";
      this.taken.add(name);
      return name;
    });
    for (const part of parts) if (part.kind !== 'name') for (const column of columnsOf(part)) this.use(column);
    this.known.set(key, names);
    this.derivations.push({ ...derivation, names });
    return names;
  }
}
