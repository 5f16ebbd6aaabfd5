// The condition that chooses rows, and the columns that must be read for it.
import { bare, columnsOf, isCall, nodesOf, type Parsed } from '../formula/syntax/expression.ts';
import { ColumnNames } from '../formula/syntax/names.ts';
import { isComparison } from '../formula/syntax/parse.ts';
import type { WantedColumns } from '../table/wanted-columns.ts';

export interface Condition extends Parsed {
  /** The orders of the ordinal columns. */
  ordinal: ReadonlyMap<string, readonly string[]>;
}

/** The columns that are compared with quoted text. */
function comparedWithText({ expression }: Parsed): string[] {
  return [...nodesOf(expression)].flatMap((node) => {
    if (node.kind !== 'call' || !(isComparison(node.name) || node.name === '%in%')) return [];
    const sides = node.args.map(bare);
    const hasText = sides.flatMap((side) => (isCall(side, 'c') ? side.args : side)).some(({ kind }) => kind === 'text');
    return sides.flatMap((side) => (hasText && side.kind === 'name' ? side.name : []));
  });
}

/** The condition in the table's own names, and the wanted columns with those that it needs. */
export function planCondition(
  where: Parsed,
  orders: Readonly<Record<string, readonly string[]>>,
  table: ColumnNames,
  wanted: WantedColumns,
): { condition: Condition; needed: WantedColumns } {
  // A column goes by the name that it was asked for, which may differ from the file's in case.
  const asked = new Map(wanted.columns.filter((name) => table.has(name)).map((name) => [table.spelling(name), name]));
  const names = new ColumnNames(
    table.all.map((name) => asked.get(name) ?? name),
    table.where,
  );
  const resolved = names.resolve(where);
  const known = Object.entries(orders).filter(([name]) => names.has(name));
  const ordinal = new Map(known.map(([name, order]) => [names.spelling(name), order]));
  const more = columnsOf(resolved.expression).filter((name) => !wanted.columns.includes(name));
  const texts = comparedWithText(resolved);
  const labels = more.filter((name) => (ordinal.has(name) || texts.includes(name)) && !wanted.numbers.includes(name));
  const needed = { ...wanted, columns: [...wanted.columns, ...more], labels: [...wanted.labels, ...labels] };
  return { condition: { ...resolved, ordinal }, needed };
}
