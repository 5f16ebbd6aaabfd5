// Figures with one named thing to a row. Rows are placed by their index, since two may have the same name.
import * as Plot from '@observablehq/plot';
import type { BarPanels, Intervals } from '../blocks.ts';
import { counted, printable } from '../cell-text.ts';
import { type AxisScale, bottomAxis, overhang, scaleFor } from './axis-scale.ts';
import {
  BLUE,
  draw,
  FULL_WIDTH,
  GREY,
  HALF_WIDTH,
  legend,
  marginFor,
  NOTHING_TO_DRAW,
  RED,
  shortened,
} from './drawing.ts';
import { html, type Markup } from './markup.ts';

const ROW_HEIGHT = 18;
const MOST_ROWS = 60;
const MOST_PANELS = 24;
const MOST_BARS = 20;

export interface RankTime {
  computing: number;
  waiting: number;
}

function rowLayout(labels: string[], x: AxisScale, width: number, axisLabel: string): Plot.PlotOptions {
  const marginBottom = axisLabel ? 42 : 24;
  return {
    width,
    height: 4 + marginBottom + ROW_HEIGHT * Math.max(labels.length, 2),
    marginTop: 4,
    marginRight: overhang(x),
    marginBottom,
    marginLeft: marginFor(labels),
    y: {
      type: 'band',
      domain: labels.map((_, row) => row),
      tickFormat: (row) => labels[row],
      tickSize: 0,
      label: null,
    },
  };
}

function omitted(count: number, noun: string): Markup {
  return html`${count > 0 && html`<p class="note">Not drawn: ${counted(count, `more ${noun}`)}.</p>`}`;
}

export function drawIntervals({ title, axis, rows }: Intervals): Markup {
  const finite = rows.filter(({ estimate }) => Number.isFinite(estimate));
  const shown = finite.slice(0, MOST_ROWS).map((entry, row) => ({ ...entry, row }));
  if (shown.length === 0) return NOTHING_TO_DRAW;
  // One barely determined term must not squeeze all the others onto the zero line, so its interval runs off the edge.
  const reach = 4 * Math.max(...shown.map(({ estimate }) => Math.abs(estimate)));
  const spans = shown.filter(({ low, high }) => Number.isFinite(low) && Number.isFinite(high));
  const ends = spans
    .flatMap(({ low = 0, high = 0 }) => [low, high])
    .filter((end) => spans.length < 4 || Math.abs(end) <= reach);
  const x = scaleFor({}, [0, ...ends, ...shown.map(({ estimate }) => estimate)], 7);
  const width = x.domain[1] - x.domain[0];
  const within = (end = 0): number => Math.min(x.domain[1] + width, Math.max(x.domain[0] - width, end));
  const labels = shown.map(({ label }) => shortened(label, 40));
  const svg = draw(title, {
    ...rowLayout(labels, x, FULL_WIDTH, axis),
    x: { domain: x.domain, inset: 12 },
    marks: [
      Plot.gridY({ strokeOpacity: 0.06 }),
      Plot.frame({ stroke: '#444' }),
      bottomAxis(x, printable(axis), FULL_WIDTH - marginFor(labels)),
      Plot.ruleX([0], { stroke: GREY, strokeDasharray: '4 3' }),
      Plot.ruleY(spans, {
        y: 'row',
        x1: ({ low }) => within(low),
        x2: ({ high }) => within(high),
        stroke: BLUE,
        strokeWidth: 1.6,
        clip: true,
      }),
      Plot.dot(shown, { y: 'row', x: 'estimate', r: 3.2, fill: BLUE }),
    ],
  });
  return html`${svg}${omitted(finite.length - shown.length, 'term')}`;
}

export function drawBarPanels({ axis, panels }: BarPanels): Markup {
  const shown = panels.slice(0, MOST_PANELS).map(({ title, labels, values }) => ({
    title,
    labels: labels.slice(0, MOST_BARS).map((label) => shortened(label, 22)),
    values: Array.from(values).slice(0, MOST_BARS),
  }));
  if (shown.length === 0) return NOTHING_TO_DRAW;
  const across = shown.length === 1 || shown.length === 2 || shown.length === 4 ? 2 : 3;
  const width = across === 2 ? HALF_WIDTH : 292;
  const drawn = shown.map(({ title, labels, values }) => {
    const x = scaleFor({}, [0, ...values], across === 2 ? 4 : 2.5);
    const svg = draw(title, {
      ...rowLayout(labels, x, width, axis),
      x: { domain: x.domain },
      color: { type: 'identity' },
      marks: [
        bottomAxis(x, printable(axis), width - marginFor(labels)),
        Plot.barX(values, { x: Plot.identity, y: Plot.indexOf, fill: (value) => (value < 0 ? RED : BLUE) }),
        Plot.ruleX([0], { stroke: '#444' }),
        Plot.frame({ anchor: 'bottom', stroke: '#444' }),
      ],
    });
    return html`<div><h4>${printable(title)}</h4>${svg}</div>`;
  });
  return html`<div class="panels" style="--across:${across}">${drawn}</div>${omitted(panels.length - shown.length, 'panel')}`;
}

export function drawRankTimes(ranks: readonly RankTime[]): Markup {
  const rows = ranks.map(({ computing, waiting }, row) => ({ row, computing, total: computing + waiting }));
  const x = scaleFor({}, [0, ...rows.map(({ total }) => total)], 7);
  const stride = Math.ceil(rows.length / 32);
  const labels = rows.map(({ row }) => (row % stride === 0 ? `rank ${row}` : ''));
  const layout = rowLayout(labels, x, FULL_WIDTH, 'seconds');
  const svg = draw('Time on each rank', {
    ...layout,
    height: 46 + ROW_HEIGHT * Math.max(2, rows.length / stride),
    y: { ...layout.y, round: false },
    x: { domain: x.domain },
    marks: [
      bottomAxis(x, 'seconds', FULL_WIDTH - marginFor(labels)),
      Plot.barX(rows, { y: 'row', x1: 0, x2: 'computing', fill: BLUE }),
      Plot.barX(rows, { y: 'row', x1: 'computing', x2: 'total', fill: '#c9cdd3' }),
      Plot.frame({ anchor: 'bottom', stroke: '#444' }),
    ],
  });
  return html`${svg}${legend([
    { label: 'computing', color: BLUE },
    { label: 'waiting for other ranks', color: '#c9cdd3' },
  ])}`;
}
