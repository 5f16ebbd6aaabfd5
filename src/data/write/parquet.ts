// Parquet with Snappy pages, encoded by hyparquet-writer one row group at a time.
import { ByteWriter, ParquetWriter, schemaFromColumnData } from 'hyparquet-writer';
import { type Batch, type ColumnType, isMissing, type WrittenCell, type WrittenColumn } from './columns.ts';

/** A row group is closed when it has about this many cells. */
const GROUP_CELLS = 1 << 21;
const MAX_GROUP_ROWS = 1 << 18;

const TYPES = {
  double: ['DOUBLE', Number],
  float: ['FLOAT', Number],
  int32: ['INT32', Number],
  int64: ['INT64', BigInt],
  text: ['STRING', String],
  boolean: ['BOOLEAN', Boolean],
} as const satisfies Record<ColumnType, unknown>;

/** Takes batches of rows, and gives the file's bytes as they become ready. */
export class ParquetEncoder {
  private readonly bytes = new ByteWriter();
  private readonly writer: ParquetWriter;
  private group: WrittenCell[][];

  constructor(private readonly columns: readonly WrittenColumn[]) {
    const columnData = columns.map(({ name, type }) => ({ name, type: TYPES[type][0], data: [] }));
    const schema = schemaFromColumnData({ columnData });
    this.writer = new ParquetWriter({ writer: this.bytes, schema, createdBy: 'rankwise' });
    this.group = columns.map(() => []);
  }

  add(batch: Batch): Uint8Array {
    for (const [j, cells] of batch.entries()) {
      const convert = TYPES[this.columns[j].type][1] as (cell: WrittenCell) => WrittenCell;
      for (let row = 0; row < cells.length; row++)
        this.group[j].push(isMissing(cells[row]) ? null : convert(cells[row]));
    }
    if (this.group[0].length >= Math.min(MAX_GROUP_ROWS, GROUP_CELLS / this.columns.length)) this.closeGroup();
    return this.takeBytes();
  }

  finish(): Uint8Array {
    this.closeGroup();
    this.writer.finish();
    return this.takeBytes();
  }

  private closeGroup(): void {
    const rowGroupSize = this.group[0].length;
    if (rowGroupSize === 0) return;
    this.writer.write({ columnData: this.columns.map(({ name }, j) => ({ name, data: this.group[j] })), rowGroupSize });
    this.group = this.columns.map(() => []);
  }

  private takeBytes(): Uint8Array {
    const ready = this.bytes.getBytes().slice();
    this.bytes.index = 0;
    return ready;
  }
}
