// Figures with one named thing to a row. Rows are placed by their index, since two may have the same name.
import * as Plot from '@observablehq/plot';
import { counted, printable } from '../../wording.ts';
import type { BarPanels, Intervals } from '../blocks.ts';
import { html, type Markup } from '../markup.ts';
import { type AxisScale, bottomAxis, overhang, scaleFor, withRoom } from './axis-scale.ts';
import { BLUE, draw, GREY, legend, marginFor, NOTHING_TO_DRAW, PANEL_GAP, RED, shortened } from './drawing.ts';

const ROW_HEIGHT = 18;
const MAX_ROWS = 60;
const MAX_PANELS = 24;
const MAX_BARS = 20;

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

export function drawIntervals({ title, axis, rows }: Intervals, width: number): Markup {
  const finite = rows.filter(({ estimate }) => Number.isFinite(estimate));
  const shown = finite
    .slice(0, MAX_ROWS)
    .map(({ label, estimate, low = Number.NaN, high = Number.NaN }, row) => ({ label, estimate, low, high, row }));
  if (shown.length === 0) return NOTHING_TO_DRAW;
  // A barely determined term must not squeeze all the others onto the zero line, so it may run off the axis.
  const reach = 20 * Math.max(...shown.map(({ estimate }) => Math.abs(estimate)));
  const vague = shown.filter(({ low, high }) => high - low > reach);
  const scaling = 2 * vague.length < shown.length ? shown.filter((entry) => !vague.includes(entry)) : shown;
  const x = scaleFor(
    {},
    [0, ...scaling.flatMap(({ estimate, low, high }) => [estimate, low, high])],
    3 + width / 230,
    true,
  );
  const domain = withRoom(x);
  const within = (end: number): number => Math.min(domain[1], Math.max(domain[0], end));
  const spans = shown.filter(({ low, high }) => low <= high);
  const labels = shown.map(({ label }) => shortened(label, Math.floor(width / 20)));
  const svg = draw(title, {
    ...rowLayout(labels, x, width, axis),
    x: { domain },
    marks: [
      Plot.gridY({ strokeOpacity: 0.06 }),
      Plot.frame({ stroke: '#444' }),
      bottomAxis(x, printable(axis), width - marginFor(labels)),
      Plot.ruleX([0], { stroke: GREY, strokeDasharray: '4 3' }),
      spans.length > 0
        ? Plot.ruleY(spans, {
            y: 'row',
            x1: ({ low }) => within(low),
            x2: ({ high }) => within(high),
            stroke: BLUE,
            strokeWidth: 1.6,
          })
        : Plot.ruleY(shown, { y: 'row', x: 'estimate', stroke: BLUE, strokeOpacity: 0.35 }),
      Plot.dot(
        shown.filter(({ estimate }) => within(estimate) === estimate),
        { y: 'row', x: 'estimate', r: 3.2, fill: BLUE },
      ),
    ],
  });
  const offAxis = scaling === shown ? '' : vague.map(({ label }) => printable(label)).join(', ');
  return html`${svg}${offAxis && html`<p class="note">Too uncertain for this axis: ${offAxis}.</p>`}${omitted(finite.length - shown.length, 'term')}`;
}

export function drawBarPanels({ axis, panels }: BarPanels, figureWidth: number): Markup {
  const shown = panels.slice(0, MAX_PANELS).map(({ title, labels, values }) => ({
    title,
    labels: labels.slice(0, MAX_BARS).map((label) => shortened(label, 22)),
    values: Array.from(values).slice(0, MAX_BARS),
  }));
  if (shown.length === 0) return NOTHING_TO_DRAW;
  const across = shown.length === 4 ? 2 : Math.min(shown.length, 3);
  const width = Math.floor((figureWidth - PANEL_GAP * (across - 1)) / across);
  // The panels share a scale and a margin, so that their bars can be compared.
  const x = scaleFor({}, [0, ...shown.flatMap(({ values }) => values)], width / 80);
  const marginLeft = marginFor(shown.flatMap(({ labels }) => labels));
  const drawn = shown.map(({ title, labels, values }) => {
    const svg = draw(title, {
      ...rowLayout(labels, x, width, axis),
      marginLeft,
      x: { domain: x.domain },
      color: { type: 'identity' },
      marks: [
        bottomAxis(x, printable(axis), width - marginLeft),
        Plot.gridY({ strokeOpacity: 0.06 }),
        Plot.barX(values, { x: Plot.identity, y: Plot.indexOf, fill: (value) => (value < 0 ? RED : BLUE) }),
        Plot.ruleX([0], { stroke: '#444' }),
        Plot.frame({ anchor: 'bottom', stroke: '#444' }),
      ],
    });
    return html`<div><h4 style="padding-left:${Math.round((100 * (marginLeft - overhang(x))) / width)}%">${printable(title)}</h4>${svg}</div>`;
  });
  return html`<div class="panels" style="--across:${across}">${drawn}</div>${omitted(panels.length - shown.length, 'panel')}`;
}

export function drawRankTimes(ranks: readonly RankTime[], width: number): Markup {
  const rows = ranks.map(({ computing, waiting }, row) => ({ row, computing, total: computing + waiting }));
  const x = scaleFor({}, [0, ...rows.map(({ total }) => total)], width / 120);
  const stride = Math.ceil(rows.length / 32);
  const labels = rows.map(({ row }) => (row % stride === 0 ? `rank ${row}` : ''));
  const layout = rowLayout(labels, x, width, 'Seconds');
  const svg = draw('Time on each rank', {
    ...layout,
    height: 46 + ROW_HEIGHT * Math.max(2, rows.length / stride),
    y: { ...layout.y, round: false },
    x: { domain: x.domain },
    marks: [
      bottomAxis(x, 'Seconds', width - marginFor(labels)),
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
