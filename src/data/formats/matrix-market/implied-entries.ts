// The entries that a file only implies: the places of an array's values, and the other half of a symmetric matrix.
import type { Communicator } from '../../../communicator.ts';
import { RankwiseError } from '../../../errors.ts';
import type { EntryList } from '../../matrix/entry-list.ts';
import type { MatrixFile, MatrixHeader } from './header.ts';

/** Collective: moves a file's `listed` entries to `all`, with the implied ones, and from row `firstRow` on. */
export async function addImpliedEntries(
  comm: Communicator,
  file: MatrixFile,
  listed: EntryList,
  all: EntryList,
): Promise<void> {
  const {
    source: { path },
    header,
    firstRow,
    transpose,
  } = file;
  const add = (row: number, column: number, value: number): void =>
    transpose ? all.add(firstRow + column, row, value) : all.add(firstRow + row, column, value);
  const { mirror } = header;
  const place =
    header.layout === 'array' ? new ArrayPlace(header, (await comm.exscan(listed.count, 'sum')) ?? 0) : undefined;
  const found: { above?: string; below?: string; diagonal?: string } = {};
  for (const [rows, columns, values] of listed.drain()) {
    for (let entry = 0; entry < values.length; entry++) {
      const row = place ? place.row : rows[entry];
      const column = place ? place.column : columns[entry];
      place?.advance(1);
      if (values[entry] === 0) continue;
      add(row, column, values[entry]);
      if (mirror === 0) continue;
      if (row !== column) add(column, row, mirror * values[entry]);
      found[row < column ? 'above' : row > column ? 'below' : 'diagonal'] ??= `(${row + 1}, ${column + 1})`;
    }
  }
  const { above, below, diagonal }: typeof found = Object.assign({}, ...(await comm.allgather(found)).reverse());
  // A file that lists both halves would otherwise be read with every entry doubled.
  if (above && below) {
    throw new RankwiseError(
      'input',
      `${path} is declared symmetric, but has entries on both sides of the diagonal, such as ${below} and ${above}; ` +
        'list one side only, or call it general',
    );
  }
  if (mirror < 0 && diagonal) {
    throw new RankwiseError(
      'input',
      `${path} is declared skew-symmetric, but the entry ${diagonal} is not 0; call it general`,
    );
  }
}

/** The place of a value in an array, which goes down each column in turn: from the diagonal, if it is symmetric. */
class ArrayPlace {
  row: number;
  column = 0;

  constructor(
    private readonly header: MatrixHeader,
    valuesBefore: number,
  ) {
    this.row = this.topRow();
    this.advance(valuesBefore);
  }

  advance(values: number): void {
    const { rows, columns } = this.header;
    this.row += values;
    while (this.row >= rows && this.column < columns) {
      this.column++;
      this.row += this.topRow() - rows;
    }
  }

  private topRow(): number {
    const { mirror } = this.header;
    return mirror === 0 ? 0 : this.column + (mirror < 0 ? 1 : 0);
  }
}
