import type { Communicator } from '../../communicator.ts';
import { RankwiseError } from '../../errors.ts';
import { counted, shown } from '../../wording.ts';
import { fromEveryRank } from '../files/first-fault.ts';
import { type ColumnType, commonType, typesIn, type WrittenCell, type WrittenColumn } from './columns.ts';
import { writeInRankOrder } from './rank-order.ts';
import { openEncoder, piecesOf, writtenFormatOf } from './table-formats.ts';

/** One rank's rows: columns by name, a list of named columns, or a list of rows. */
export type TableRows =
  | Readonly<Record<string, ArrayLike<WrittenCell>>>
  | readonly { name: string; values: ArrayLike<WrittenCell> }[]
  | readonly Readonly<Record<string, WrittenCell>>[];

type Columns = Map<string, ArrayLike<WrittenCell>>;

interface Shape {
  rows: number;
  types: Map<string, ColumnType[]>;
}

function refuse(comm: Communicator, fault: string): never {
  throw new RankwiseError('usage', `${comm.size > 1 ? `on rank ${comm.rank}, ` : ''}${fault}`);
}

function isList(value: unknown): value is ArrayLike<WrittenCell> {
  return typeof value === 'object' && value !== null && Number.isInteger((value as ArrayLike<unknown>).length);
}

function columnsOf(comm: Communicator, table: TableRows): Columns {
  if (typeof table !== 'object' || table === null) refuse(comm, 'writeTable takes columns by name, or a list of rows');
  if (!Array.isArray(table)) return new Map(Object.entries(table));
  if (table.some((row) => typeof row !== 'object' || row === null)) refuse(comm, 'each row must be an object');
  if (isList(table[0]?.values)) {
    const columns: Columns = new Map(table.map(({ name, values }) => [name, values]));
    return columns.size === table.length ? columns : refuse(comm, 'two columns have the same name');
  }
  const names = new Set<string>();
  for (const row of table) for (const name of Object.keys(row)) names.add(name);
  return new Map([...names].map((name) => [name, table.map((row) => (Object.hasOwn(row, name) ? row[name] : null))]));
}

function shapeOf(comm: Communicator, columns: Columns): Shape {
  const [first] = columns;
  const rows = first?.[1]?.length ?? 0;
  const types: Shape['types'] = new Map();
  for (const [name, cells] of columns) {
    if (!isList(cells)) refuse(comm, `the column ${shown(name)} is not an array`);
    if (cells.length !== rows) {
      refuse(comm, `the column ${shown(name)} has ${counted(cells.length, 'row')}, but ${shown(first[0])} has ${rows}`);
    }
    types.set(name, typesIn(name, cells));
  }
  return { rows, types };
}

/** The columns of the first rank that has rows. A list of rows may leave cells out, and then any rank may add columns. */
function agreedColumns(shapes: Shape[], mayDiffer: boolean): WrittenColumn[] {
  const filled = shapes.some(({ rows }) => rows > 0) ? shapes.filter(({ rows }) => rows > 0) : shapes;
  const names = [...new Set(filled.flatMap(({ types }) => [...types.keys()]))];
  if (names.length === 0) throw new RankwiseError('usage', 'no rank gave writeTable a column');
  return names.map((name) => {
    const lacking = shapes.findIndex(({ rows, types }) => rows > 0 && !types.has(name));
    if (lacking >= 0 && !mayDiffer) {
      throw new RankwiseError('usage', `rank ${lacking} has rows but no column ${shown(name)}, which another rank has`);
    }
    return { name, type: commonType(filled.flatMap(({ types }) => types.get(name) ?? [])) };
  });
}

/**
 * Collective: writes the rows of all ranks to one file on rank 0's host, in rank order, whole or not at all. A name
 * that ends in `.parquet` gives Parquet, one in `.gz` compressed CSV, and any other CSV.
 */
export async function writeTable(comm: Communicator, path: string, table: TableRows): Promise<void> {
  let local: Columns = new Map();
  const described = await fromEveryRank(comm, () => {
    local = columnsOf(comm, table);
    const isRowList = Array.isArray(table) && !isList(table[0]?.values);
    return { ...shapeOf(comm, local), isRowList, format: comm.rank === 0 ? writtenFormatOf(path) : undefined };
  });
  const { format = 'csv' } = described[0];
  const columns = agreedColumns(
    described,
    described.every(({ isRowList }) => isRowList),
  );
  const cells = columns.map(({ name }) => local.get(name) ?? []);
  const rows = { rowCount: described[comm.rank].rows, cell: (row: number, j: number) => cells[j][row] };
  await writeInRankOrder(comm, path, piecesOf(format, rows, columns.length), async function* (pieces) {
    const encoder = await openEncoder(format, columns);
    for await (const { bytes } of pieces) yield encoder.add(bytes);
    yield encoder.finish();
  });
}
