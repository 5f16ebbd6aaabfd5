// Tells where a table starts below any title lines, and whether its first row is a header.
import { anyNumberOf, isNumber, type MissingCells } from '../../schema/cell-text.ts';
import { type SampleRow, typicalWidth } from './sample-rows.ts';

/** How far below a first likely header a better one is looked for. */
const HEADER_SEARCH = 40;
const ROWS_TO_JUDGE = 30;
const COLUMNS_TO_JUDGE = 200;

export class HeaderJudge {
  private readonly width: number;
  /** The columns that hold numbers, going by the last rows. */
  private readonly numeric: number[] = [];

  constructor(
    private readonly rows: readonly SampleRow[],
    private readonly missing: MissingCells,
  ) {
    this.width = typicalWidth(rows);
    const body = rows.slice(1).filter((row) => row.cells.length === this.width);
    const last = body.slice(-Math.min(ROWS_TO_JUDGE, Math.ceil(body.length / 2)));
    for (let column = 0; column < Math.min(this.width, COLUMNS_TO_JUDGE); column++) {
      const cells = last.map((row) => row.cells[column]).filter((cell) => !missing.has(cell));
      if (2 * cells.filter(isNumber).length > cells.length) this.numeric.push(column);
    }
  }

  /** The index of the table's first row, be it a header or data. */
  firstRow(): number {
    const { rows, width } = this;
    const fullest = rows.reduce((most, row) => (row.cells.length === width ? Math.max(most, row.filled) : most), 0);
    // A header may leave one column unnamed: that of the rows' names.
    const isFull = (row: SampleRow): boolean => row.filled >= Math.max(fullest - 1, Math.min(fullest, 2));
    const isComment = (row: SampleRow): boolean => /^(#( |$)|```)/.test(row.cells[0]) && row.cells.length !== width;
    let first = Math.max(
      rows.findIndex((row) => isFull(row) && !isComment(row)),
      0,
    );

    for (let later = first + 1; later < Math.min(rows.length - 1, first + HEADER_SEARCH); later++) {
      if (this.displaces(later, first)) first = later;
    }
    // Rows above with many empty cells may still belong to the table.
    while (first > 0 && !this.isNames(rows[first]) && this.continuesUpward(first)) first--;
    return first;
  }

  /** Whether a row is a header, and why that may be wrong. */
  verdictOn(index: number): { header: boolean; doubtful: boolean } {
    const row = this.rows[index];
    const body = this.rows.slice(index + 1, index + 1 + ROWS_TO_JUDGE);
    if (body.length === 0) return { header: row.cells.some((cell) => this.isText(cell)), doubtful: false };

    const recurs = row.cells
      .slice(0, COLUMNS_TO_JUDGE)
      .map((cell, column) => this.isText(cell) && body.some(({ cells }) => cells[column] === cell));
    if (this.numeric.length === 0) {
      // Where a header is repeated, as in files laid end to end, few rows hold its names.
      const isData =
        recurs.every(Boolean) && body.some(({ cells }) => cells[0] === row.cells[0] && cells[1] !== row.cells[1]);
      const header = !isData && row.cells.some((cell) => this.isText(cell));
      return { header, doubtful: !header || recurs.some(Boolean) };
    }

    const names = this.numeric.filter((column) => this.isText(row.cells[column])).length;
    const counts = this.countsUp(row) && !body.some((each) => this.countsUp(each));
    if (names > 0) return { header: true, doubtful: 2 * names < this.numeric.length && !counts };
    if (counts) return { header: true, doubtful: true };
    const hasNumbers = row.cells.some(isNumber);
    const lonelyText = row.cells.some((cell) => this.isText(cell)) && !recurs.some(Boolean);
    return { header: !hasNumbers && lonelyText, doubtful: lonelyText };
  }

  private isText(cell: string | undefined): boolean {
    return cell !== undefined && !this.missing.has(cell) && !isNumber(cell);
  }

  /** Whether a row has text, and no number, where the rows below have numbers. */
  private isNames({ cells }: SampleRow): boolean {
    if (this.numeric.length === 0) return cells.every((cell) => cell !== '');
    const above = this.numeric.map((column) => cells[column] ?? '');
    return !above.some(isNumber) && 2 * above.filter((cell) => this.isText(cell)).length >= above.length;
  }

  /** Whether a later row is the header, and those from `first` to it are notes or the names of groups. */
  private displaces(later: number, first: number): boolean {
    const row = this.rows[later];
    const between = this.rows.slice(first, later);
    if (row.cells.length < this.width - 1 || row.filled < 2 || !this.isNames(row)) return false;
    if (this.numeric.length === 0) {
      return row.afterBlank && between.every(({ cells }) => cells.length !== row.cells.length);
    }
    if (between.every(({ filled }) => filled < row.filled)) return true;
    const isProse = ({ cells, filled }: SampleRow): boolean => cells.length !== this.width && filled !== row.filled;
    if (row.cells.length === this.width && row.filled === this.width && between.every(isProse)) return true;
    const repeats = row.cells.join() === this.rows[first].cells.join();
    return (
      row.afterBlank && !repeats && between.every(({ cells, filled }) => filled <= 2 || cells.length !== this.width)
    );
  }

  private continuesUpward(first: number): boolean {
    const { cells, filled } = this.rows[first - 1];
    if (cells.length === 1 && this.width > 1) return false;
    if (cells.length === this.width && (filled > 1 || cells[0] === '')) return true;
    return this.numeric.some((column) => isNumber(cells[column] ?? ''));
  }

  /** Whether the numeric columns' cells rise in equal steps, as years, wavelengths or pandas' 0, 1, 2 do. */
  private countsUp({ cells }: SampleRow): boolean {
    const values = this.numeric.map((column) => anyNumberOf(cells[column] ?? '')).filter(Number.isFinite);
    const step = values[1] - values[0];
    const even = values.every(
      (value, index) => index === 0 || Math.abs(value - values[index - 1] - step) < 1e-6 * step,
    );
    const areYears = values.every((value) => Number.isInteger(value) && value >= 1800 && value <= 2200);
    return step > 0 && even && (areYears || values.length >= (values[0] === 0 && step === 1 ? 3 : 5));
  }
}
