// Reads the columns that are wanted, from one table or from two that are joined, and keeps the rows that match.
import type { Communicator } from '../communicator.ts';
import type { MemoryBudget } from '../data/store/block-store.ts';
import { withTableReader } from '../data/table/read-table.ts';
import type { TableFormat } from '../data/table/table.ts';
import type { TableReader } from '../data/table/table-reader.ts';
import { type Condition, planCondition } from './filter/condition.ts';
import { columnsOf } from './formula/syntax/expression.ts';
import { ColumnNames } from './formula/syntax/names.ts';
import { parse } from './formula/syntax/parse.ts';
import { type Join, sidesToRead } from './join/plan-join.ts';
import type { JoinRule } from './pipeline.ts';
import { NamedTable, nameOfFiles } from './table/named-table.ts';
import type { WantedColumns } from './table/wanted-columns.ts';

export interface Reading {
  format?: TableFormat;
  budget: MemoryBudget;
  /** Whether types and spellings mean what they did for a pipeline of version 1. */
  legacyTypes?: boolean;
  where?: string;
  /** The orders of ordinal columns, for `where`. */
  ordinal?: Readonly<Record<string, readonly string[]>>;
  /** Collective: the join, if there is one. */
  joinOf?(left: TableReader): Promise<Join | undefined> | undefined;
}

/** The columns that a default choice leaves out. */
export interface SpecialColumns {
  /** The unnamed first column of each table, in which R and pandas number the rows. */
  indexes: string[];
  /** Lists and records. */
  nested: string[];
}

/** It is asked again if the rows of a JSON file turn out to have more keys. */
export type ChooseColumns = (names: ColumnNames, special: SpecialColumns) => WantedColumns;

interface Plan {
  /** With the condition's own. */
  needed: WantedColumns;
  condition?: Condition;
  /** The columns that only the condition needs. */
  passing: string[];
}

/** Collective. `join` is the rule with just the right columns that were read. */
export async function readInput(
  comm: Communicator,
  files: string | readonly string[],
  reading: Reading,
  choose: ChooseColumns,
): Promise<{ input: NamedTable; join?: JoinRule }> {
  const { format, budget, legacyTypes, ordinal = {} } = reading;
  const where = reading.where === undefined ? undefined : parse(reading.where, 'where');
  const mayMatch = where && (await import('./filter/may-match.ts')).mayMatchFor(where, Object.keys(ordinal));

  async function filtered(input: NamedTable, { condition, passing }: Plan, keys: string[] = []): Promise<NamedTable> {
    if (!condition) return input;
    const kept = input.table.columns
      .map(({ name }) => name)
      .filter((name) => !passing.includes(name) || keys.includes(name));
    return (await import('./filter/filter-rows.ts')).filterRows(comm, input, condition, kept, budget);
  }

  return withTableReader(comm, files, { format, budget, legacyTypes, mayMatch }, async (reader) => {
    const name = nameOfFiles(reader.files);
    const joined = await reading.joinOf?.(reader);
    const rightIndex = joined?.rule.columns.find(({ right }) => right === joined.right.indexColumn())?.name;
    let plan!: Plan;
    const planFor = (names: ColumnNames): WantedColumns => {
      const indexes = [reader.indexColumn(), rightIndex].filter((index) => index !== undefined);
      const wanted = choose(names, { indexes, nested: reader.nestedColumns() });
      const { needed, condition } = where
        ? planCondition(where, ordinal, names, wanted)
        : { needed: wanted, condition: undefined };
      plan = { needed, condition, passing: needed.columns.slice(wanted.columns.length) };
      return needed;
    };
    if (joined === undefined) {
      const table = await reader.read((names) => planFor(new ColumnNames(names, name)));
      return { input: await filtered(new NamedTable(table, name), plan) };
    }

    const rightName = nameOfFiles(joined.right.files);
    const names = [...new Set([...(await reader.names()), ...joined.rule.columns.map((column) => column.name)])];
    const sides = sidesToRead(joined.rule, planFor(new ColumnNames(names, `${name} joined with ${rightName}`)));
    const { rule } = sides;
    const isOnLeft = (column: string): boolean => sides.left.columns.includes(column);
    const filtersFirst = plan.condition && columnsOf(plan.condition.expression).every(isOnLeft);
    const { leftJoin } = await import('./join/left-join.ts');
    let left = new NamedTable(await reader.read(() => sides.left), name);
    let right: NamedTable | undefined;
    try {
      if (filtersFirst)
        left = await filtered(
          left,
          plan,
          rule.on.map((key) => key.left),
        );
      right = new NamedTable(await joined.right.read(() => sides.right), rightName);
      const input = new NamedTable(await leftJoin(comm, left, right, rule, { budget, legacyTypes }), name);
      return { input: filtersFirst ? input : await filtered(input, plan), join: rule };
    } finally {
      left.table.release();
      right?.table.release();
    }
  });
}
