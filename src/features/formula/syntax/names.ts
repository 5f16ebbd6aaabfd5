// Matches the names in options and expressions with a table's columns.
import { columnFinder, unknownColumn } from '../../../data/schema/column-names.ts';
import { type Expression, mistake, type Parsed, type Source } from './expression.ts';

/** The operations within each other in one expression: a sum of so many columns, say. */
const MAX_DEPTH = 500;
/** What these names mean if no column has them. */
const CONSTANTS = new Map<string, { kind: 'number' | 'truth'; value: number }>([
  ['pi', { kind: 'number', value: Math.PI }],
  ...['T', 'true', 'True'].map((name) => [name, { kind: 'truth', value: 1 }] as const),
  ...['F', 'false', 'False'].map((name) => [name, { kind: 'truth', value: 0 }] as const),
]);

export class ColumnNames {
  private readonly find: (name: string) => number;

  /** `where` is what messages call the table. */
  constructor(
    readonly all: readonly string[],
    readonly where: string,
  ) {
    this.find = columnFinder(all);
  }

  has(name: string): boolean {
    return this.find(name) >= 0;
  }

  /** A column's name as the files spell it. */
  spelling(name: string): string {
    const index = this.find(name);
    if (index < 0) throw unknownColumn(name, this.all, this.where);
    return this.all[index];
  }

  /** The expression with its names as the files spell them. Only such a one is shallow enough to recurse over. */
  resolve({ source, expression }: Parsed): Parsed {
    return { source, expression: this.resolved(source, expression, 0, false) };
  }

  private resolved(source: Source, node: Expression, depth: number, mayBeLabel: boolean): Expression {
    if (depth > MAX_DEPTH) throw mistake(source, node.at, `over ${MAX_DEPTH} operations depend on this one`, 'limit');
    if (node.kind === 'call') {
      const compares = node.name === '==' || node.name === '!=';
      const isValue = (place: number): boolean => node.name === 'c' || (compares && place === 1);
      return { ...node, args: node.args.map((each, place) => this.resolved(source, each, depth + 1, isValue(place))) };
    }
    if (node.kind !== 'name') return node;
    const name = this.all[this.find(node.name)];
    const constant = name === node.name ? undefined : CONSTANTS.get(node.name);
    if (constant) return { ...constant, at: node.at };
    if (name !== undefined) return { ...node, name };
    const { message } = unknownColumn(node.name, this.all, this.where);
    const advice = mayBeLabel ? `${message.endsWith('?') ? '' : '.'} If it is a label, put it in "quotes"` : '';
    throw mistake(source, node.at, message + advice, 'input');
  }
}
