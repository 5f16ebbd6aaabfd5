// Keeps the rows of a table in which a condition is true.
import type { Communicator } from '../../communicator.ts';
import { onEveryRank } from '../../data/files/first-fault.ts';
import { BlockStore, type MemoryBudget } from '../../data/store/block-store.ts';
import { compile } from '../formula/evaluate/compile.ts';
import { rowsWhereTrue } from '../formula/evaluate/operations.ts';
import { type Numbers, Scope, truthOf } from '../formula/evaluate/values.ts';
import { mistake } from '../formula/syntax/expression.ts';
import { NamedTable } from '../table/named-table.ts';
import { type RowOrigins, TableBuilder } from '../table/rebuilt-table.ts';
import type { Condition } from './condition.ts';

function compileCondition(scope: Scope, condition: Condition): Numbers {
  const { source, expression } = condition;
  const test = compile(scope, condition);
  const isTruth =
    test.type === 'label' ? test.levels.every((label) => !Number.isNaN(truthOf(label))) : test.type === 'truth';
  // A column of zeros and ones may stand alone, but arithmetic that is compared with nothing is a slip.
  if (isTruth || (test.type === 'number' && expression.kind === 'name')) return scope.asNumbers(test, expression);
  throw mistake(source, expression.at, 'this must be true or false; compare it with a value, as in x > 0 or x == "a"');
}

/** Collective: the matching rows, with just the `kept` columns. It uses up the table, whose levels stay as they were. */
export async function filterRows(
  comm: Communicator,
  input: NamedTable,
  condition: Condition,
  kept: readonly string[],
  budget: MemoryBudget,
): Promise<NamedTable> {
  const scope = new Scope(input, condition.ordinal);
  const { scratch } = scope;
  const builder = new TableBuilder(
    new BlockStore<RowOrigins>(budget, { pack: true }),
    kept.map((name) => input.column(name)),
  );
  const places = kept.map((name) => input.placeOf(name));
  try {
    const test = compileCondition(scope, condition);
    await onEveryRank(comm, () => {
      for (const block of input.table.drain()) {
        scratch.reset();
        const rows = rowsWhereTrue(scratch, test.of(block));
        const selection = rows.length < block.rows ? rows : undefined;
        const cells = places.map((place) => scratch.pick(block.cells[place], selection));
        const listed = selection && (block.rows <= 2 ** 16 ? new Uint16Array(selection) : selection.slice());
        builder.append(cells, { rows: rows.length, firstRow: block.firstRow, places: listed });
      }
    });
    const table = await builder.finish(comm, input.table);
    if (table.totalRows === 0)
      throw mistake(condition.source, condition.expression.at, `no row of ${input.name} matches`, 'input');
    return new NamedTable(table, input.name);
  } catch (error) {
    builder.store.release();
    throw error;
  } finally {
    scope.release();
    input.table.release();
  }
}
