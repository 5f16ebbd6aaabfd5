// Tells each column's decimal mark from a sample of its cells. `12,5` and `1,234.5` settle it; `1,234` does not.
import { type DecimalMark, numberOf } from '../../schema/cell-text.ts';

export interface ColumnMark {
  mark: DecimalMark;
  /** Whether anything in the file showed it. If not, it is a point until a cell says otherwise. */
  settled: boolean;
}

const POINT: ColumnMark = { mark: '.', settled: true };
const COMMA: ColumnMark = { mark: ',', settled: true };
const UNSETTLED: ColumnMark = { mark: '.', settled: false };

/** The one mark under which the cell is a number, `either` if the two give different numbers, or nothing. */
export function markShownBy(cell: string): DecimalMark | 'either' | undefined {
  if (!cell.includes('.') && !cell.includes(',')) return undefined;
  const byPoint = !Number.isNaN(numberOf(cell, '.'));
  const byComma = !Number.isNaN(numberOf(cell, ','));
  if (byPoint && byComma) return 'either';
  if (byPoint) return '.';
  return byComma ? ',' : undefined;
}

/** Positive if the cells speak for a point, and negative for a comma. */
function votesOf(cells: readonly string[]): number {
  let votes = 0;
  const unclear: string[] = [];
  for (const cell of cells) {
    const shown = markShownBy(cell);
    if (shown === 'either') unclear.push(cell);
    else if (shown !== undefined) votes += shown === '.' ? 1 : -1;
    if (Math.abs(votes) >= 5) break;
  }
  if (votes !== 0) return votes;
  // A program that writes 12 for 12.000 would not write 3.400, so there the point separates thousands.
  const padded = unclear.find((cell) => cell.endsWith('0'));
  if (padded === undefined || !cells.some((cell) => /^-?[1-9]\d{0,2}$/.test(cell))) return 0;
  return padded.includes(',') ? 1 : -1;
}

/** The mark of each column: its own if its cells show one, and else that of the file's other columns. */
export function chooseMarks(columns: readonly (readonly string[])[], delimiter: string): ColumnMark[] {
  // Between commas, one column with points settles it for all.
  if (delimiter === ',' && columns.some((cells) => votesOf(cells) > 0)) return columns.map(() => POINT);
  const votes = columns.map((cells) => {
    const vote = votesOf(cells);
    // Between commas, a decimal comma needs quotes, and only a cell that cannot be read otherwise shows it.
    return vote < 0 && delimiter !== ';' && !cells.some((cell) => markShownBy(cell) === ',') ? 0 : vote;
  });
  const overall = votes.reduce((sum, vote) => sum + Math.sign(vote), 0);
  return votes.map((own) => [COMMA, UNSETTLED, POINT][Math.sign(own || overall) + 1]);
}
