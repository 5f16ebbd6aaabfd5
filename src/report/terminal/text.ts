import { wholeResult } from '../../option-names.ts';
import { printable } from '../../wording.ts';
import type { Facts, Grid, TextBlock } from '../blocks.ts';
import { formatCell, gridText } from '../cell-text.ts';
import type { Colors } from './colors.ts';

const MAX_ROWS = 60;

type Measure = (text: string) => number;

function padded(text: string, width: number, measure: Measure, toTheRight = false): string {
  const padding = ' '.repeat(Math.max(0, width - measure(text)));
  return toTheRight ? padding + text : text + padding;
}

function factLines({ entries }: Facts, colors: Colors, measure: Measure): string[] {
  const shown = entries.filter(([, value]) => value !== undefined);
  const width = Math.max(...shown.map(([name]) => measure(printable(name))));
  return shown.map(
    ([name, value, style]) =>
      `${colors.dim(padded(printable(name), width, measure))}  ${formatCell(value, style) || '-'}`,
  );
}

function gridLines(grid: Grid, colors: Colors, measure: Measure): string[] {
  const { header, rows: texts, shortfalls, numeric, apart, omission } = gridText(grid, MAX_ROWS);
  const rows = texts.map((row, i) => row.map((text, column) => text + ' '.repeat(shortfalls[i][column].length)));
  const widths = header.map((name, column) => Math.max(measure(name), ...rows.map((row) => measure(row[column]))));
  const line = (cells: string[]): string =>
    cells
      .map((cell, column) => (apart[column] ? '  ' : '') + padded(cell, widths[column], measure, numeric[column]))
      .join('  ')
      .trimEnd();
  const notes = [omission && `… ${omission}: see ${wholeResult()}`, grid.caption && printable(grid.caption)];
  return [colors.dim(line(header)), ...rows.map(line), ...notes.flatMap((note) => (note ? colors.dim(note) : []))];
}

/** A title and its blocks, as aligned text. */
export async function renderText(title: string, blocks: TextBlock[], colors: Colors): Promise<string> {
  const render = (measure: Measure): string => {
    const paragraphs = blocks.map((block) => [
      ...(block.title ? [colors.bold(printable(block.title))] : []),
      ...(block.kind === 'facts' ? factLines(block, colors, measure) : gridLines(block, colors, measure)),
    ]);
    const filled = paragraphs.filter((lines) => lines.length > 0).map((lines) => lines.join('\n'));
    return `${[colors.bold(printable(title)), ...filled].join('\n\n')}\n`;
  };
  // The library that knows the widths of all scripts is slow to load, and most names do not need it.
  let needsWidths = false;
  const text = render((cell) => {
    needsWidths ||= /[^ -\u02ff\u0370-\u0482…]/.test(cell);
    return cell.length;
  });
  return needsWidths ? render((await import('string-width')).default) : text;
}
