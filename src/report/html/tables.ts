import { printable } from '../../wording.ts';
import type { Facts, Grid, TextBlock } from '../blocks.ts';
import { formatCell, gridText } from '../cell-text.ts';
import { html, type Markup } from '../markup.ts';

const MAX_ROWS = 200;
/** A table with longer lines than this, in characters, takes the width of the page. */
const LONGEST_NARROW_LINE = 64;

function section(title: string | undefined, wide: boolean, table: Markup, notes: (string | undefined)[] = []): Markup {
  return html`<section class="${wide ? 'wide' : 'narrow'}">${title && html`<h2>${printable(title)}</h2>`}
<div class="scroll"><table>${table}</table></div>
${notes.map((note) => note && html`<p class="note">${printable(note)}</p>`)}</section>\n`;
}

function withMinusSigns(number: string): string {
  return number.replaceAll('-', '−');
}

function factsSection({ title, entries }: Facts): Markup {
  const rows = entries.flatMap(([name, value, style]) => {
    if (value === undefined) return [];
    const text = formatCell(value, style) || '–';
    return html`<tr><th scope="row">${printable(name)}</th><td class="fact">${typeof value === 'number' ? withMinusSigns(text) : text}</td></tr>`;
  });
  return html`${rows.length > 0 && section(title ?? 'Summary', false, html`<tbody>${rows}</tbody>`)}`;
}

function gridSection(grid: Grid, wide: boolean): Markup {
  const { header, rows, shortfalls, numeric, apart, omission } = gridText(grid, MAX_ROWS);
  const kinds = header.map((_, column) => (numeric[column] ? 'number' : apart[column] ? 'apart' : 'text'));
  const head = header.map((name, column) => html`<th scope="col" class="${kinds[column]}">${name}</th>`);
  const cell = (text: string, row: number, column: number): Markup => {
    if (!numeric[column]) return html`<td class="${kinds[column]}">${text}</td>`;
    const shown = typeof grid.rows[row][column] === 'number' ? withMinusSigns(text) : text;
    return html`<td class="number" data-pad="${withMinusSigns(shortfalls[row][column])}">${shown}</td>`;
  };
  const body = rows.map((texts, row) => html`<tr>${texts.map((text, column) => cell(text, row, column))}</tr>\n`);
  const notes = [omission && `… ${omission}: see the CSV files.`, grid.caption];
  return section(grid.title, wide, html`<thead><tr>${head}</tr></thead><tbody>${body}</tbody>`, notes);
}

function isWide(grid: Grid): boolean {
  const { header, rows, shortfalls } = gridText(grid, MAX_ROWS);
  const lengths = header.map((name, column) =>
    Math.max(name.length, ...rows.map((texts, row) => texts[column].length + shortfalls[row][column].length)),
  );
  return lengths.reduce((sum, length) => sum + length + 3, 0) > LONGEST_NARROW_LINE;
}

/** Facts and narrow tables share two columns, above the wide tables. Tables with the same columns stay together. */
export function tableSections(blocks: TextBlock[]): Markup {
  const grids = blocks.filter((block) => block.kind === 'table');
  const wideColumns = new Set(grids.filter(isWide).map(({ columns }) => JSON.stringify(columns)));
  const wide = grids.filter(({ columns }) => wideColumns.has(JSON.stringify(columns)));
  const sections = [
    ...blocks.filter((block) => block.kind === 'facts').map(factsSection),
    ...grids.filter((grid) => !wide.includes(grid)).map((grid) => gridSection(grid, false)),
    ...wide.map((grid) => gridSection(grid, true)),
  ];
  return html`<div class="wide tables">${sections}</div>`;
}
