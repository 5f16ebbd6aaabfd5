// report.html: static SVG and no script, so that it opens offline and prints as it looks.
import type { Block, Facts, Figure, Grid } from '../blocks.ts';
import { formatCell, gridText, printable } from '../cell-text.ts';
import { drawChart } from './chart.ts';
import { html, Markup } from './markup.ts';
import { drawBarPanels, drawIntervals, drawRankTimes, type RankTime } from './named-rows.ts';
import { drawProfiles } from './profiles.ts';
import { STYLE } from './style.ts';

const MOST_ROWS = 200;
/** A table with longer lines than this, in characters, takes the width of the page. */
const LONGEST_NARROW_LINE = 58;

export interface Report {
  title: string;
  /** The command line that made it. */
  command: string;
  warnings: string[];
  blocks: Block[];
  ranks: RankTime[];
  footer: string;
}

function section(title: string | undefined, wide: boolean, table: Markup, notes: (string | undefined)[] = []): Markup {
  return html`<section class="${wide ? 'wide' : ''}">${title && html`<h2>${printable(title)}</h2>`}
<div class="scroll"><table>${table}</table></div>
${notes.map((note) => note && html`<p class="note">${printable(note)}</p>`)}</section>\n`;
}

function factsSection({ title, entries }: Facts): Markup {
  const rows = entries
    .filter(([, value]) => value !== undefined)
    .map(
      ([name, value, style]) =>
        html`<tr><th scope="row">${printable(name)}</th><td>${formatCell(value, style) || '–'}</td></tr>`,
    );
  return html`${rows.length > 0 && section(title ?? 'Summary', false, html`<tbody>${rows}</tbody>`)}`;
}

function gridSection(grid: Grid): Markup {
  const { header, rows, numeric, omission } = gridText(grid, MOST_ROWS);
  const kind = (column: number): string => (numeric[column] ? 'number' : 'text');
  const head = header.map((name, column) => html`<th scope="col" class="${kind(column)}">${name}</th>`);
  const body = rows.map(
    (row) => html`<tr>${row.map((cell, column) => html`<td class="${kind(column)}">${cell}</td>`)}</tr>\n`,
  );
  const lengths = header.map((name, column) => 3 + Math.max(name.length, ...rows.map((row) => row[column].length)));
  const wide = rows.length > 16 || lengths.reduce((sum, length) => sum + length, 0) > LONGEST_NARROW_LINE;
  const notes = [omission && `… ${omission}: see the CSV files.`, grid.caption];
  return section(grid.title, wide, html`<thead><tr>${head}</tr></thead><tbody>${body}</tbody>`, notes);
}

function drawFigure(figure: Figure): Markup {
  switch (figure.kind) {
    case 'chart':
      return drawChart(figure);
    case 'intervals':
      return drawIntervals(figure);
    case 'bars':
      return drawBarPanels(figure);
    case 'profiles':
      return drawProfiles(figure);
  }
}

export function renderPage({ title, command, warnings, blocks, ranks, footer }: Report): string {
  let figureCount = 0;
  const framed = (drawing: Markup, wide: boolean, heading: string, caption = ''): Markup =>
    html`<figure class="${wide ? 'wide' : ''}">${drawing}
<figcaption><b>Figure ${++figureCount}. ${printable(heading)}.</b> ${printable(caption)}</figcaption></figure>\n`;
  const body = blocks.map((block) => {
    if (block.kind === 'facts') return factsSection(block);
    if (block.kind === 'table') return gridSection(block);
    return framed(drawFigure(block), block.kind !== 'chart', block.title, block.caption);
  });
  const times = framed(
    drawRankTimes(ranks),
    true,
    'Time on each rank',
    'Long waits on some ranks mean that the work is unevenly shared; on all of them, that messages set the pace.',
  );
  return html`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${printable(title)}</title>
<style>${new Markup(STYLE)}</style>
</head>
<body>
<header><h1>${printable(title)}</h1><code>${printable(command)}</code>
${warnings.length > 0 && html`<ul class="warnings">${warnings.map((warning) => html`<li>${printable(warning)}</li>`)}</ul>`}</header>
<main>
${body}${times}</main>
<footer>${footer}</footer>
</body>
</html>
`.source;
}
