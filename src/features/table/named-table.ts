import type { StoredTable } from '../../data/table/stored-table.ts';
import type { Column, TableBlock } from '../../data/table/table.ts';
import { RankwiseError } from '../../errors.ts';
import type { Selection } from './scratch-columns.ts';

/** A table, with its columns at hand by name. */
export class NamedTable {
  private readonly places: Map<string, number>;

  /** `name` is what messages call it. */
  constructor(
    readonly table: StoredTable,
    readonly name: string,
  ) {
    this.places = new Map(table.columns.map((column, place) => [column.name, place]));
  }

  /** One pass in which only these columns are sure to be right. */
  blocksOf(columns: readonly (string | undefined)[]): Iterable<TableBlock> {
    return this.table.blocksOf(new Set(columns.flatMap((name) => (name === undefined ? [] : this.placeOf(name)))));
  }

  /** The index of a column among a block's cells. */
  placeOf(column: string): number {
    return this.places.get(column) as number;
  }

  has(column: string): boolean {
    return this.places.has(column);
  }

  column(name: string): Column {
    return this.table.columns[this.placeOf(name)];
  }

  /** Whether some file holds the column in single precision. */
  isSingle(name: string): boolean {
    const column = this.column(name);
    return column.kind === 'number' && column.single === true;
  }

  isMissing(block: TableBlock, column: string, row: number): boolean {
    const cells = this.cells(block, column);
    return cells instanceof Int32Array ? cells[row] < 0 : Number.isNaN(cells[row]);
  }

  /** A column's labels, or undefined if it holds numbers. */
  levels(column: string): readonly string[] | undefined {
    const found = this.column(column);
    return found.kind === 'label' ? found.levels : undefined;
  }

  hasMissing(column: string): boolean {
    return this.column(column).missing > 0;
  }

  cells(block: TableBlock, column: string): Float64Array | Int32Array {
    return block.cells[this.placeOf(column)];
  }

  numbers(block: TableBlock, column: string): Float64Array {
    return this.cells(block, column) as Float64Array;
  }

  codes(block: TableBlock, column: string): Int32Array {
    return this.cells(block, column) as Int32Array;
  }

  /** Where the selected row with this index is in the input. */
  locate(block: TableBlock, rows: Selection, index: number): string {
    return this.table.locate(block.firstRow + (rows?.[index] ?? index));
  }

  faultAt(block: TableBlock, rows: Selection, index: number, message: string): RankwiseError {
    return new RankwiseError('input', `${this.locate(block, rows, index)}: ${message}`);
  }
}

/** What messages call some files. */
export function nameOfFiles(files: readonly string[]): string {
  return files.length === 1 ? files[0] : `${files[0]} (with the other files)`;
}
