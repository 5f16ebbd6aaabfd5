import * as Plot from '@observablehq/plot';
import type { Axis } from '../blocks.ts';
import { powerText, textWidth, tickText } from './drawing.ts';

export interface AxisScale {
  type: 'log' | 'linear';
  domain: [number, number];
  ticks: number[];
  format(value: number): string;
}

const ROOM = 0.035;

export function isDrawable(value: number | undefined, axis: Pick<Axis, 'log'>): value is number {
  return Number.isFinite(value) && (!axis.log || (value as number) > 0);
}

function extent(values: readonly number[], log: boolean): [number, number] {
  const low = values.reduce((least, value) => Math.min(least, value), Number.POSITIVE_INFINITY);
  const high = values.reduce((most, value) => Math.max(most, value), Number.NEGATIVE_INFINITY);
  if (!(low <= high)) return log ? [1, 10] : [0, 1];
  if (high - low > 1e-9 * Math.abs(high)) return [low, high];
  const room = Math.abs(low) / 10 || 1;
  return log ? [low / 2, high * 2] : [low - room, high + room];
}

/** About `count` multiples of 1, 2 or 5 times a power of ten. */
function linearTicks(domain: [number, number], count: number): number[] {
  const rough = (domain[1] - domain[0]) / count;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * ([1, 2, 5].find((multiple) => multiple * power * 1.4 >= rough) ?? 10);
  const first = Math.ceil(domain[0] / step - 1e-9);
  return Array.from({ length: Math.floor(domain[1] / step + 1e-9) - first + 1 }, (_, i) => (first + i) * step);
}

function logTicks([low, high]: [number, number], count: number): number[] {
  const decades = Math.log10(high / low);
  if (decades < 1) return linearTicks([low, high], count);
  const stride = Math.ceil(decades / (count + 1));
  const multiples = decades < 2.2 ? [1, 2, 5] : [1];
  const ticks: number[] = [];
  for (let power = stride * Math.floor(Math.log10(low) / stride); power <= Math.log10(high) + 1e-9; power += stride) {
    ticks.push(...multiples.map((multiple) => Number(`${multiple}e${power}`)));
  }
  return ticks.filter((tick) => tick >= low * (1 - 1e-9) && tick <= high * (1 + 1e-9));
}

/** The domain with a little to spare at each end, so that no mark lies on the frame. */
export function withRoom({ type, domain: [low, high] }: Pick<AxisScale, 'type' | 'domain'>): [number, number] {
  if (type === 'log') return [low / (high / low) ** ROOM, high * (high / low) ** ROOM];
  return [low - ROOM * (high - low), high + ROOM * (high - low)];
}

/** Ticks are fixed before drawing so that the margins can be made to fit their labels. */
export function scaleFor(
  axis: Omit<Axis, 'label'>,
  values: readonly number[],
  count: number,
  roomy = false,
): AxisScale {
  const drawable = (axis.domain ?? values).filter((value) => isDrawable(value, axis));
  const domain = extent(drawable, axis.log === true);
  const counting = !axis.log && !axis.domain && !axis.percent && drawable.every(Number.isInteger);
  const type = axis.log ? 'log' : 'linear';
  const all = (axis.log ? logTicks : linearTicks)(roomy ? withRoom({ type, domain }) : domain, count);
  const ticks = counting ? all.filter(Number.isInteger) : all;
  const unit = axis.percent ? 100 : 1;
  const step = axis.log || ticks.length < 2 ? 1 : unit * (ticks[1] - ticks[0]);
  const decimals = Math.min(14, Math.max(0, Math.ceil(-Math.log10(step) - 1e-6)));
  const isTiny = (tick: number): boolean => tick !== 0 && Math.abs(tick) < 1e-4;
  const isHuge = (tick: number): boolean => Math.abs(tick) >= 1e7;
  // One axis uses one notation.
  const powers = axis.log && ticks.some((tick) => isTiny(tick) || isHuge(tick));
  return {
    type,
    domain,
    ticks,
    format: powers ? powerText : (value) => `${tickText(unit * value, decimals)}${axis.percent ? '%' : ''}`,
  };
}

/** Where a value lies along an axis, from 0 to 1. */
export function shareOf(value: number, { type, domain }: AxisScale): number {
  const place = type === 'log' ? Math.log : Number;
  return (place(value) - place(domain[0])) / (place(domain[1]) - place(domain[0]));
}

function widestTick({ ticks, format }: AxisScale): number {
  return Math.max(0, ...ticks.map((tick) => textWidth(format(tick))));
}

/** Room for the half of the last tick's label that hangs over the end of the axis. */
export function overhang(scale: AxisScale): number {
  return Math.ceil(4 + widestTick(scale) / 2);
}

/** `length` is in pixels, from the axis's start to the figure's edge: ticks are left out until their labels fit. */
export function bottomAxis(scale: AxisScale, label: string | null, length: number): Plot.Markish {
  const { format } = scale;
  const gaps = scale.ticks.slice(1).map((tick, i) => shareOf(tick, scale) - shareOf(scale.ticks[i], scale));
  const stride = Math.ceil(
    (widestTick(scale) + 2) / (((length - overhang(scale)) / (1 + 2 * ROOM)) * Math.min(1, ...gaps)),
  );
  const zero = Math.max(0, scale.ticks.indexOf(0));
  const ticks = scale.ticks.filter((_, i) => (i - zero) % stride === 0);
  return Plot.axisX(ticks, { text: format, label, labelAnchor: 'center', labelArrow: false, tickSize: 4 });
}

/** The format is given as `text`, since Plot blanks some labels of a logarithmic axis that has a `tickFormat`. */
export function leftAxis({ ticks, format }: AxisScale, label: string | null): Plot.Markish {
  return Plot.axisY(ticks, { text: format, label, labelAnchor: 'center', labelArrow: false, tickSize: 4 });
}
