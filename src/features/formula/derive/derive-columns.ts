// Computes columns from a table's own, once, and stores them beside it.
import type { Communicator } from '../../../communicator.ts';
import { onEveryRank } from '../../../data/files/first-fault.ts';
import { BlockStore, type MemoryBudget } from '../../../data/store/block-store.ts';
import type { Column, TableBlock } from '../../../data/table/table.ts';
import { countMissingCells } from '../../../linalg/columns/column-passes.ts';
import { NamedTable } from '../../table/named-table.ts';
import type { Selection } from '../../table/scratch-columns.ts';
import { withColumns } from '../../table/with-columns.ts';
import { compile } from '../evaluate/compile.ts';
import { countNotFinite } from '../evaluate/operations.ts';
import { Scope, type Value } from '../evaluate/values.ts';
import { deparse } from '../syntax/deparse.ts';
import { columnsOf, type Expression, nodesOf } from '../syntax/expression.ts';
import type { Derivation, DerivedRules } from './derivation.ts';
import { factorFrom } from './factor-levels.ts';
import { ConstantLearner } from './learn-constants.ts';
import { notFinite } from './not-finite.ts';

export interface DeriveOptions {
  budget: MemoryBudget;
  ordinal: ReadonlyMap<string, readonly string[]>;
  /** The columns, new or not, without which a row is dropped. Such a row may have values that are not finite. */
  needed: readonly string[];
  /** The rows that constants are learnt from. By default all. */
  rowsOf?: (block: TableBlock) => Selection;
}

interface NewColumn {
  name: string;
  parts: Expression[];
  sources: string[];
  /** Whether it may be missing in a row that has all its sources, because it mentions NA. */
  makesMissing: boolean;
  value: Value;
}

/** Collective. */
async function compileColumns(
  comm: Communicator,
  scope: Scope,
  derivation: Derivation,
  options: DeriveOptions,
): Promise<NewColumn[]> {
  const { names, source, role } = derivation;
  const learner = new ConstantLearner(comm, scope, source, options.rowsOf ?? (() => undefined));
  const learnt: Expression[][] = [];
  for (const part of derivation.parts)
    learnt.push(role === 'term' ? await learner.columnsOf(part) : [await learner.learn(part)]);

  const columns: NewColumn[] = [];
  for (const [place, name] of names.entries()) {
    const parts = learnt.map((each) => each[place]);
    const sources = [...new Set(parts.flatMap(columnsOf))];
    const values = parts.map((expression) => compile(scope, { source, expression }));
    let [value] = values;
    if (role === 'label' || (role === 'term' && value.type === 'truth'))
      value = await factorFrom(comm, scope, { name, sources }, values);
    else if (role === 'number') value = scope.asNumbers(value, parts[0]);
    const makesMissing = [...nodesOf(parts[0])].some((node) => node.kind === 'truth' && Number.isNaN(node.value));
    columns.push({ name, parts, sources, makesMissing, value });
  }
  return columns;
}

/** Throws for a value that is infinite, or is NaN through no missing cell, unless its row is dropped anyway. */
function checkFinite(
  input: NamedTable,
  block: TableBlock,
  columns: NewColumn[],
  cells: TableBlock['cells'],
  needed: readonly string[],
): void {
  const isMissing = (place: number, row: number): boolean => {
    const { value, sources, makesMissing } = columns[place];
    if (value.type === 'label') return cells[place][row] < 0;
    return (
      Number.isNaN(cells[place][row]) && (makesMissing || sources.some((name) => input.isMissing(block, name, row)))
    );
  };
  const isDropped = (row: number): boolean =>
    needed.some((name) => {
      const place = columns.findIndex((column) => column.name === name);
      return place < 0 ? input.isMissing(block, name, row) : isMissing(place, row);
    });
  const doubtful = [...cells.keys()].filter((at) => cells[at] instanceof Float64Array && countNotFinite(cells[at]) > 0);
  for (let row = 0; doubtful.length > 0 && row < block.rows; row++) {
    for (const place of doubtful) {
      if (Number.isFinite(cells[place][row]) || isMissing(place, row)) continue;
      if (!isDropped(row))
        throw notFinite(input, block, row, columns[place].name, columns[place].sources, cells[place][row]);
      cells[place][row] = Number.NaN;
    }
  }
}

function rulesOf(input: NamedTable, columns: NewColumn[], sources: string[], { ordinal }: DeriveOptions): DerivedRules {
  return {
    columns: columns.map(({ name, value, parts }) => ({
      name,
      kind: value.type === 'label' ? 'label' : 'number',
      parts: parts.map((part) => deparse(part, true)),
    })),
    sources: sources.map((name) => ({
      name,
      kind: input.column(name).kind,
      ...(ordinal.has(name) && { order: ordinal.get(name) }),
    })),
  };
}

/** Collective: the table with the new columns. It takes the table over. */
export async function deriveColumns(
  comm: Communicator,
  input: NamedTable,
  derivations: readonly Derivation[],
  options: DeriveOptions,
): Promise<{ input: NamedTable; rules: DerivedRules }> {
  const scope = new Scope(input, options.ordinal);
  const store = new BlockStore(options.budget, { pack: true });
  try {
    const columns: NewColumn[] = [];
    for (const derivation of derivations) columns.push(...(await compileColumns(comm, scope, derivation, options)));
    const sources = [...new Set(columns.flatMap((column) => column.sources))];
    const needed = options.needed.filter((name) => !input.has(name) || input.hasMissing(name));
    const missing = new Float64Array(columns.length);
    await onEveryRank(comm, () => {
      for (const block of input.blocksOf([...sources, ...needed.filter((name) => input.has(name))])) {
        scope.scratch.reset();
        const cells = columns.map(({ value }) => value.of(block));
        checkFinite(input, block, columns, cells, needed);
        for (const [place, each] of cells.entries()) missing[place] += countMissingCells(each);
        store.append(cells, undefined);
      }
    });
    await comm.allreduceInto(missing, 'sum');
    const added = columns.map(({ name, value }, place): Column => {
      const facts = { name, missing: missing[place] };
      return value.type === 'label' ? { kind: 'label', ...facts, levels: value.levels } : { kind: 'number', ...facts };
    });
    const table = withColumns(input.table, added, store);
    return { input: new NamedTable(table, input.name), rules: rulesOf(input, columns, sources, options) };
  } catch (error) {
    store.release();
    input.table.release();
    throw error;
  } finally {
    scope.release();
  }
}
