// report.html: static SVG and no script, so that it opens offline and prints as it looks.

import { printable } from '../../wording.ts';
import type { Block, Figure, TextBlock } from '../blocks.ts';
import { html, Markup } from '../markup.ts';
import { drawChart } from '../plots/chart.ts';
import { FULL_WIDTH, HALF_WIDTH } from '../plots/drawing.ts';
import { drawBarPanels, drawIntervals, drawRankTimes, type RankTime } from '../plots/named-rows.ts';
import { drawProfiles } from '../plots/profiles.ts';
import { STYLE } from './style.ts';
import { tableSections } from './tables.ts';

const RANK_TIMES = {
  title: 'Time on each rank',
  caption: 'Long waits on some ranks mean unevenly shared work; on all of them, that messages set the pace.',
};

export interface Report {
  title: string;
  /** The command line that made it, if one did. */
  command?: string;
  warnings: string[];
  blocks: Block[];
  ranks: RankTime[];
  footer: string;
}

function isText(block: Block): block is TextBlock {
  return block.kind === 'facts' || block.kind === 'table';
}

/** Figures are two to a row. One that can have any width is wide, unless it fills the gap beside a chart. */
class FigureGrid {
  private count = 0;
  private hasGap = false;

  add(figure: Figure): Markup {
    switch (figure.kind) {
      case 'chart':
        return this.place(figure, HALF_WIDTH, drawChart(figure));
      case 'intervals':
        return this.fill(figure, (width) => drawIntervals(figure, width));
      case 'bars':
        if (figure.panels.length === 1) return this.fill(figure, (width) => drawBarPanels(figure, width));
        return this.place(figure, FULL_WIDTH, drawBarPanels(figure, FULL_WIDTH));
      case 'profiles':
        return this.place(figure, FULL_WIDTH, drawProfiles(figure));
    }
  }

  fill(titled: Pick<Figure, 'title' | 'caption'>, drawAt: (width: number) => Markup): Markup {
    const width = this.hasGap ? HALF_WIDTH : FULL_WIDTH;
    return this.place(titled, width, drawAt(width));
  }

  /** Something of the page's width comes next. */
  endRow(): void {
    this.hasGap = false;
  }

  private place({ title, caption = '' }: Pick<Figure, 'title' | 'caption'>, width: number, drawing: Markup): Markup {
    this.hasGap = width === HALF_WIDTH && !this.hasGap;
    return html`<figure class="${width === FULL_WIDTH ? 'wide' : 'narrow'}">${drawing}
<figcaption><b>Figure ${++this.count}. ${printable(title)}.</b> ${printable(caption)}</figcaption></figure>\n`;
  }
}

function pageBody(blocks: Block[], ranks: RankTime[]): Markup[] {
  const figures = new FigureGrid();
  const parts: Markup[] = [];
  let tables: TextBlock[] = [];
  blocks.forEach((block, i) => {
    if (!isText(block)) {
      parts.push(figures.add(block));
      return;
    }
    tables.push(block);
    if (i + 1 < blocks.length && isText(blocks[i + 1])) return;
    parts.push(tableSections(tables));
    tables = [];
    figures.endRow();
  });
  return [...parts, figures.fill(RANK_TIMES, (width) => drawRankTimes(ranks, width))];
}

export function renderPage({ title, command, warnings, blocks, ranks, footer }: Report): string {
  // A line may break between the words of the command, but not at a hyphen.
  const words = printable(command ?? '')
    .split(' ')
    .map((word) => html`<span>${word}</span> `);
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
<header><h1>${printable(title)}</h1>${command !== undefined && html`<code>${words}</code>`}
${warnings.length > 0 && html`<ul class="warnings">${warnings.map((warning) => html`<li>${printable(warning)}</li>`)}</ul>`}</header>
<main>
${pageBody(blocks, ranks)}</main>
<footer>${footer}</footer>
</body>
</html>
`.source;
}
