// What Rankwise sees in a table: each column's type, its missing cells, and its range or its commonest labels.
import type { Communicator } from '../communicator.ts';
import { MemoryBudget } from '../data/store/block-store.ts';
import type { StoredTable } from '../data/table/stored-table.ts';
import type { LabelColumn, NumberColumn, TableFormat } from '../data/table/table.ts';
import { addToTotals, EMPTY_TOTALS } from '../linalg/columns/column-passes.ts';
import { Workspace } from '../linalg/memory/heap.ts';
import { readInput } from './read-input.ts';
import { countLevels } from './table/levels-in-use.ts';

export interface DescribeOptions extends TableFormat {
  /** The columns to describe; by default all. */
  columns?: readonly string[];
  drop?: readonly string[];
  /** Columns whose numbers are labels. */
  categorical?: readonly string[];
  /** Describes just the rows in which this is true. */
  where?: string;
  /** The bytes of data that each rank keeps in memory. The rest goes to its local disk. */
  memory?: number;
}

export type ColumnDescription =
  /** `strays` counts cells of text, which a fit would refuse; under `where` they count as missing. The figures are null if no cell is a number. */
  | {
      name: string;
      type: 'number';
      missing: number;
      strays: number;
      min: number | null;
      mean: number | null;
      max: number | null;
    }
  /** `levels` is null, and no label is listed, past the limit at which a fit takes the column for an id. */
  | {
      name: string;
      type: 'label';
      missing: number;
      levels: number | null;
      commonest: { label: string; rows: number }[];
    }
  /** Lists or records, which no fit can use. */
  | { name: string; type: 'nested' };

export interface TableDescription {
  rows: number;
  columns: ColumnDescription[];
  warnings: string[];
}

const COMMONEST = 5;
const MERGE_TOTAL = [
  (a: number, b: number): number => a + b,
  (a: number, b: number): number => a + b,
  Math.min,
  Math.max,
];

/** Collective: for each column of numbers, from place 4·column on, its count, sum, least and greatest. */
async function numberTotals(comm: Communicator, table: StoredTable): Promise<Float64Array> {
  const space = new Workspace();
  const totals = space.allocate(Float64Array, 4 * table.columns.length);
  const places = [...table.columns.keys()].filter((place) => table.columns[place].kind === 'number');
  const totalsOf = places.map((place) => totals.subarray(4 * place, 4 * place + 4));
  for (const each of totalsOf) each.set(EMPTY_TOTALS);
  for (const { cells } of table.blocksOf(new Set(places))) {
    for (let index = 0; index < places.length; index++)
      addToTotals(totalsOf[index], cells[places[index]] as Float64Array);
  }
  const own = totals.slice();
  space.release();
  return comm.allreduce(own, (a: Float64Array, b: Float64Array) =>
    a.map((total, at) => MERGE_TOTAL[at % 4](total, b[at])),
  );
}

function describeNumbers(
  { name, missing, strays = 0 }: NumberColumn,
  [count, sum, min, max]: Float64Array,
): ColumnDescription {
  const mean = Math.min(Math.max(sum / count, min), max);
  const figures = count > 0 ? { min, mean, max } : { min: null, mean: null, max: null };
  return { name, type: 'number', missing: missing - strays, strays, ...figures };
}

function describeLabels({ name, missing, levels, overflows }: LabelColumn, counts: Float64Array): ColumnDescription {
  if (overflows) return { name, type: 'label', missing, levels: null, commonest: [] };
  const used = [...levels.keys()].filter((code) => counts[code + 1] > 0).sort((a, b) => counts[b + 1] - counts[a + 1]);
  const commonest = used.slice(0, COMMONEST).map((code) => ({ label: levels[code], rows: counts[code + 1] }));
  return { name, type: 'label', missing, levels: used.length, commonest };
}

/** Collective: does what `rankwise describe` does. The files are read once, and every rank gets the result. */
export async function describeTable(
  comm: Communicator,
  files: string | readonly string[],
  options: DescribeOptions = {},
): Promise<TableDescription> {
  const reading = { format: options, budget: new MemoryBudget(options.memory), where: options.where };
  let chosen: string[] = [];
  const { input } = await readInput(comm, files, reading, (names, special) => {
    const spelt = (list: readonly string[] = []): string[] => list.map((name) => names.spelling(name));
    const [dropped, nested] = [new Set(spelt(options.drop)), new Set(special.nested)];
    chosen = [...new Set(options.columns ? spelt(options.columns) : names.all)].filter((name) => !dropped.has(name));
    const columns = chosen.filter((name) => !nested.has(name));
    return { columns, labels: spelt(options.categorical), numbers: [], lenient: true };
  });
  const { table } = input;
  try {
    const [totals, counts] = [await numberTotals(comm, table), await countLevels(comm, table)];
    const columns = chosen.map((name): ColumnDescription => {
      if (!input.has(name)) return { name, type: 'nested' };
      const [column, place] = [input.column(name), input.placeOf(name)];
      return column.kind === 'label'
        ? describeLabels(column, counts[place])
        : describeNumbers(options.where === undefined ? column : { ...column, strays: 0 }, totals.subarray(4 * place));
    });
    return { rows: table.totalRows, columns, warnings: [...table.warnings] };
  } finally {
    table.release();
  }
}
