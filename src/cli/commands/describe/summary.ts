import type { ColumnDescription, TableDescription } from '../../../features/describe-table.ts';
import type { Cell, Grid } from '../../../report/blocks.ts';
import { formatNumber } from '../../../report/cell-text.ts';
import type { Colors } from '../../../report/terminal/colors.ts';
import { renderText } from '../../../report/terminal/text.ts';
import { counted } from '../../../wording.ts';

const LABELS_SHOWN = 3;
const MAX_LABEL_LENGTH = 24;
/** The terminal cuts a longer table, so the columns go on in another. */
const ROWS_PER_TABLE = 60;
const MAX_COLUMNS = 600;

/** With no comma in a number of four digits, which may be a year. */
function numberText(value: number | null): string {
  return formatNumber(value ?? Number.NaN).replace(/^(-?\d),(?=\d{3}(\.|$))/, '$1');
}

function valuesText(column: ColumnDescription): string {
  if (column.type === 'nested') return 'lists or records, which no fit can use';
  if (column.type === 'number') {
    const [min, max, mean] = [column.min, column.max, column.mean].map(numberText);
    const range =
      column.min === null ? 'none' : column.min === column.max ? `always ${min}` : `${min} to ${max}, mean ${mean}`;
    return column.strays > 0 ? `${range}; text in ${counted(column.strays, 'cell')}` : range;
  }
  const { levels, commonest } = column;
  if (levels === null) return 'too many levels to count, as in an id';
  const listed = commonest.slice(0, LABELS_SHOWN).map(({ label, rows }) => {
    const short = label.length > MAX_LABEL_LENGTH ? `${label.slice(0, MAX_LABEL_LENGTH - 1)}…` : label;
    return `${short} (${formatNumber(rows)})`;
  });
  return levels === 0
    ? 'none'
    : `${counted(levels, 'level')}: ${listed.join(', ')}${levels > LABELS_SHOWN ? ', …' : ''}`;
}

export function descriptionText({ rows, columns }: TableDescription, files: string[], colors: Colors): Promise<string> {
  const lines = columns
    .slice(0, MAX_COLUMNS)
    .map((column): Cell[] => [
      column.name,
      column.type,
      column.type === 'nested' ? null : column.missing,
      valuesText(column),
    ]);
  const tables: Grid[] = [];
  for (let first = 0; first < lines.length; first += ROWS_PER_TABLE) {
    tables.push({
      kind: 'table',
      columns: ['Column', 'Type', 'Missing', 'Values'],
      rows: lines.slice(first, first + ROWS_PER_TABLE),
    });
  }
  if (columns.length > MAX_COLUMNS) {
    tables[tables.length - 1].caption =
      `… and ${counted(columns.length - MAX_COLUMNS, 'more column')}: see --json, or choose with --columns`;
  }
  const name = files.length === 1 ? files[0] : `${files[0]} and ${counted(files.length - 1, 'other')}`;
  return renderText(`${name}: ${counted(rows, 'row')}, ${counted(columns.length, 'column')}`, tables, colors);
}
