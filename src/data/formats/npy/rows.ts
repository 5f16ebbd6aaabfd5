// The cells of an .npy file, some rows at a time, as columns of doubles.

import { readContent } from '../../files/content.ts';
import type { Source } from '../../files/source.ts';
import { halfToDouble } from './half.ts';
import type { NpyColumn, NpyHeader, NpyType } from './header.ts';

const BATCH_BYTES = 4 * 2 ** 20;
/** A file in Fortran order takes one read per column and batch, which should be no shorter than a page. */
const MIN_COLUMN_BYTES = 4096;
const MAX_BATCH_CELLS = 4 * 2 ** 20;

const DECODERS: Record<NpyType, (view: DataView, at: number, littleEndian: boolean) => number> = {
  f2: (view, at, little) => halfToDouble(view.getUint16(at, little)),
  f4: (view, at, little) => view.getFloat32(at, little),
  f8: (view, at, little) => view.getFloat64(at, little),
  i1: (view, at) => view.getInt8(at),
  i2: (view, at, little) => view.getInt16(at, little),
  i4: (view, at, little) => view.getInt32(at, little),
  i8: (view, at, little) => Number(view.getBigInt64(at, little)),
  u1: (view, at) => view.getUint8(at),
  u2: (view, at, little) => view.getUint16(at, little),
  u4: (view, at, little) => view.getUint32(at, little),
  u8: (view, at, little) => Number(view.getBigUint64(at, little)),
  b1: (view, at) => Number(view.getUint8(at) !== 0),
};

function decodeColumn(bytes: Buffer, start: number, stride: number, column: NpyColumn, cells: Float64Array): void {
  const view = new DataView(bytes.buffer, bytes.byteOffset + start);
  const decode = DECODERS[column.type];
  for (let row = 0; row < cells.length; row++) cells[row] = decode(view, row * stride, column.littleEndian);
}

/**
 * The rows from `first` up to `end` of the columns with these indices, in batches. A batch's arrays are used again
 * for the next. NaN and infinities come as they are.
 */
export async function* readNpyRows(
  source: Source,
  { columns, stride, byColumn, dataStart }: NpyHeader,
  { first, end }: { first: number; end: number },
  picks: readonly number[],
): AsyncGenerator<{ rows: number; cells: Float64Array[] }> {
  const rowBytes = Math.max(byColumn ? 0 : stride, 8 * picks.length, 8);
  const forPages = byColumn ? Math.min(MIN_COLUMN_BYTES / stride, MAX_BATCH_CELLS / picks.length) : 1;
  const batchRows = Math.min(Math.ceil(Math.max(BATCH_BYTES / rowBytes, forPages)), end - first);
  const arrays = picks.map(() => new Float64Array(batchRows));
  for (let row = first; row < end; row += batchRows) {
    const rows = Math.min(batchRows, end - row);
    const read = (start: number): Promise<Buffer> => readContent(source, start + row * stride, rows * stride);
    const cells = arrays.map((array) => array.subarray(0, rows));
    const wholeRows = byColumn ? undefined : await read(dataStart);
    for (const [index, pick] of picks.entries()) {
      const column = columns[pick];
      if (wholeRows) decodeColumn(wholeRows, column.start - dataStart, stride, column, cells[index]);
      else decodeColumn(await read(column.start), 0, stride, column, cells[index]);
    }
    yield { rows, cells };
  }
}
