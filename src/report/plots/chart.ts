import * as Plot from '@observablehq/plot';
import { printable } from '../../wording.ts';
import type { Chart, Guide, Series } from '../blocks.ts';
import { html, type Markup } from '../markup.ts';
import {
  type AxisScale,
  bottomAxis,
  isDrawable,
  leftAxis,
  overhang,
  scaleFor,
  shareOf,
  withRoom,
} from './axis-scale.ts';
import { BLUE, draw, GREY, HALF_WIDTH, legend, marginFor, NOTHING_TO_DRAW, PALETTE } from './drawing.ts';

const MAX_POINTS = 5000;
const MAX_DOTTED = 30;
const HEIGHT = 330;

interface Point {
  x: number;
  y: number;
  low?: number;
  high?: number;
}

function pointsOf({ x, y, low, high }: Series, chart: Chart): Point[] {
  const stride = Math.ceil(x.length / MAX_POINTS);
  return Array.from(x, (_, i) => ({ x: x[i], y: y[i], low: low?.[i], high: high?.[i] }))
    .filter((_, i) => i % stride === 0 || i === x.length - 1)
    .filter((point) => isDrawable(point.x, chart.x) && isDrawable(point.y, chart.y));
}

function seriesMarks(mark: Series['mark'], points: Point[], color: string, chart: Chart): Plot.Markish {
  const at = { x: 'x', y: 'y', clip: true };
  const spans = points.filter(({ low, high }) => isDrawable(low, chart.y) && isDrawable(high, chart.y));
  const errorBars = Plot.ruleX(spans, { x: 'x', y1: 'low', y2: 'high', stroke: color, strokeOpacity: 0.6, clip: true });
  if (mark === 'points') {
    const total = chart.series.reduce((sum, series) => sum + (series.mark === 'points' ? series.x.length : 0), 0);
    const [r, fillOpacity] = total > 500 ? [1.8, 0.4] : total > 50 ? [2.6, 0.65] : [3.5, 1];
    return [errorBars, Plot.dot(points, { ...at, r, fill: color, fillOpacity })];
  }
  const crowded = chart.series.length > 6;
  const dotted = points.length === 1 || (points.length <= MAX_DOTTED && !crowded);
  return [
    errorBars,
    Plot.line(points, { ...at, stroke: color, strokeWidth: crowded ? 1.2 : 1.8 }),
    dotted ? Plot.dot(points, { ...at, r: 2.8, fill: color }) : null,
  ];
}

/** A guide's label goes at whichever of its ends is further from the data. */
function guideMarks(guide: Guide, x: AxisScale, y: AxisScale, points: Point[]): Plot.Markish {
  const dashed = { stroke: GREY, strokeDasharray: '4 3', clip: true };
  const label = guide.label === undefined ? [] : [printable(guide.label)];
  const lettering = { fill: '#444', stroke: 'white', strokeWidth: 3 };
  const clearance = (across: number, up: number): number =>
    points.reduce(
      (least, point) => Math.min(least, Math.hypot(shareOf(point.x, x) - across, shareOf(point.y, y) - up)),
      2,
    );
  if ('x' in guide) {
    const across = shareOf(guide.x, x);
    const side = across > 0.5 ? ({ textAnchor: 'end', dx: -5 } as const) : ({ textAnchor: 'start', dx: 5 } as const);
    const isLow = clearance(across, 0) > clearance(across, 1);
    const end = isLow ? ({ frameAnchor: 'bottom', dy: -6 } as const) : ({ frameAnchor: 'top', dy: 6 } as const);
    return [Plot.ruleX([guide.x], dashed), Plot.text(label, { ...lettering, ...side, ...end, x: guide.x })];
  }
  if ('y' in guide) {
    const up = shareOf(guide.y, y);
    const isLeft = clearance(0, up) > clearance(1, up);
    const end = isLeft ? ({ frameAnchor: 'left', dx: 6 } as const) : ({ frameAnchor: 'right', dx: -6 } as const);
    return [
      Plot.ruleY([guide.y], dashed),
      Plot.text(label, { ...lettering, ...end, y: guide.y, dy: up > 0.9 ? 9 : -8 }),
    ];
  }
  const ends = [Math.max(x.domain[0], y.domain[0]), Math.min(x.domain[1], y.domain[1])];
  const near = ends[0] + 0.7 * (ends[1] - ends[0]);
  return [
    Plot.line(ends, { ...dashed, x: Plot.identity, y: Plot.identity }),
    Plot.text(label, { ...lettering, x: near, y: near, textAnchor: 'start', dx: 8, dy: 8 }),
  ];
}

/** A colour for each label, while they last. Unlabelled series are the subject, unless labelled ones are like them. */
function colorsOf(series: Series[]): { colors: string[]; entries: { label: string; color: string }[] } {
  const plain = series.filter(({ label }) => label === undefined);
  const isBackdrop = series.some(
    ({ label, mark }) => label !== undefined && plain.some((other) => other.mark === mark),
  );
  const palette = plain.length > 0 && !isBackdrop ? PALETTE.slice(1) : PALETTE;
  const labels = [...new Set(series.flatMap(({ label }) => label ?? []))].slice(0, palette.length);
  const colors = series.map(({ label }) => {
    if (label === undefined) return isBackdrop ? GREY : BLUE;
    return palette[labels.indexOf(label)] ?? GREY;
  });
  return { colors, entries: labels.map((label, i) => ({ label, color: palette[i] })) };
}

export function drawChart(chart: Chart): Markup {
  const { series, guides = [] } = chart;
  const points = series.map((one) => pointsOf(one, chart));
  if (points.every(({ length }) => length === 0)) return NOTHING_TO_DRAW;
  const xs = [...points.flat().map(({ x }) => x), ...guides.flatMap((guide) => ('x' in guide ? guide.x : []))];
  const ys = [
    ...points.flat().flatMap(({ y, low = y, high = y }) => [y, low, high]),
    ...guides.flatMap((guide) => ('y' in guide ? guide.y : [])),
  ];
  const x = scaleFor(chart.x, xs, 5, true);
  const y = scaleFor(chart.y, ys, 5, true);
  const { colors, entries } = colorsOf(series);
  const layers = series.map(({ mark }, i) => ({ mark, points: points[i], color: colors[i] }));
  const marginLeft = 22 + marginFor(y.ticks.map(y.format));
  const svg = draw(chart.title, {
    width: HALF_WIDTH,
    height: HEIGHT,
    marginTop: 8,
    marginRight: overhang(x),
    marginBottom: 42,
    marginLeft,
    x: { type: x.type, domain: withRoom(x) },
    y: { type: y.type, domain: withRoom(y) },
    marks: [
      Plot.gridY(y.ticks),
      Plot.frame({ stroke: '#444' }),
      bottomAxis(x, printable(chart.x.label), HALF_WIDTH - marginLeft),
      leftAxis(y, printable(chart.y.label)),
      // Grey series go underneath.
      layers
        .toSorted((a, b) => Number(b.color === GREY) - Number(a.color === GREY))
        .map((layer) => seriesMarks(layer.mark, layer.points, layer.color, chart)),
      guides.map((guide) => guideMarks(guide, x, y, points.flat())),
    ],
  });
  return html`${svg}${legend(entries)}`;
}
