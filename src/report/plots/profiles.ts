import * as Plot from '@observablehq/plot';
import { counted, printable } from '../../wording.ts';
import type { Profiles } from '../blocks.ts';
import { html, type Markup } from '../markup.ts';
import { bottomAxis, leftAxis, scaleFor } from './axis-scale.ts';
import { draw, FULL_WIDTH, marginFor, NOTHING_TO_DRAW, PALETTE, PANEL_GAP, shortened, textWidth } from './drawing.ts';

const MAX_COMPONENTS = 20;
const MAX_ACROSS = 4;
/** About one to a pixel. */
const MAX_SPIKES = 300;
const MAX_NAMED = 30;
const MARGIN_LEFT = 46;
const MARGIN_RIGHT = 14;

interface Entry {
  place: number;
  value: number;
  label: string;
}

/** The labels' own numbers if they are a scale, such as weeks. Codes and ids are numbers too, but have wide gaps. */
function numericPlaces(labels: string[]): number[] | undefined {
  const places = labels.map((label) => (/^-?(0|[1-9]\d*)(\.\d+)?$/.test(label) ? Number(label) : Number.NaN));
  if (places.length < 3 || places.some(Number.isNaN)) return undefined;
  const sorted = places.toSorted((a, b) => a - b);
  const gaps = sorted.slice(1).map((place, i) => place - sorted[i]);
  gaps.sort((a, b) => a - b);
  return gaps[0] > 0 && gaps[gaps.length - 1] <= 10 * gaps[0] ? places : undefined;
}

/** The largest of each run of entries, so that thinning loses no peak. */
function thinned(entries: Entry[]): Entry[] {
  const run = Math.ceil(entries.length / MAX_SPIKES);
  const kept: Entry[] = [];
  entries.forEach((entry, i) => {
    if (i % run === 0) kept.push(entry);
    else if (Math.abs(entry.value) > Math.abs(kept[kept.length - 1].value)) kept[kept.length - 1] = entry;
  });
  return kept;
}

/** The highest entry's name: above its spike, or as near as the panel's edges allow. */
function peakLabel(entries: Entry[], count: number, length: number): Plot.Markish {
  const peak = entries.reduce((best, entry) => (entry.value > best.value ? entry : best));
  if (!(peak.value > 0)) return null;
  const text = shortened(peak.label, Math.max(6, Math.floor((peak.label.length * length) / textWidth(peak.label))));
  const half = (count * textWidth(text)) / (2.2 * length);
  const x = Math.min(count - 0.5 - half, Math.max(half - 0.5, peak.place));
  return Plot.text([text], { x, y: peak.value, dy: -8, fill: '#222' });
}

/** An axis that names every spike, if they fit once the words that all start with are left off. */
function namingAxis(labels: string[], length: number): Plot.Markish {
  if (labels.length > MAX_NAMED) return null;
  const stem = /^.*[ _]/.exec(labels[0])?.[0] ?? '';
  const shared = labels.length > 1 && labels.every((label) => label.startsWith(stem));
  const names = labels.map((label) => printable(shared ? label.slice(stem.length) : label));
  if (names.some((name) => textWidth(name) > length / labels.length - 1)) return null;
  return Plot.axisX([...names.keys()], {
    tickFormat: (place) => names[place],
    tickSize: 0,
    tickPadding: 7,
    label: null,
  });
}

function drawPanel(
  title: string,
  labels: string[],
  places: number[] | undefined,
  values: ArrayLike<number>,
  color: string,
  width: number,
): Markup {
  const all = labels.map((label, i) => ({ label, place: places?.[i] ?? i, value: values[i] }));
  const entries = thinned(all.filter(({ value }) => Number.isFinite(value)).sort((a, b) => a.place - b.place));
  if (entries.length === 0) return NOTHING_TO_DRAW;
  const x = scaleFor(places ? {} : { domain: [-0.5, labels.length - 0.5] }, places ?? [], 5);
  const y = scaleFor({}, [0, ...entries.map(({ value }) => value)], 3);
  const at = { x: 'place', y: 'value' };
  const marginLeft = Math.max(MARGIN_LEFT, marginFor(y.ticks.map(y.format)) - 8);
  const length = width - marginLeft - MARGIN_RIGHT;
  const strokeWidth = Math.min(14, Math.max(1, (0.6 * length) / labels.length));
  const names = places ? bottomAxis(x, null, width - marginLeft) : namingAxis(labels, length);
  const spikes = entries.filter(({ value }) => Math.abs(value) > 1e-3 * (y.domain[1] - y.domain[0]));
  const curve = places && labels.length <= MAX_SPIKES;
  return draw(title, {
    width,
    height: 122,
    marginTop: 16,
    marginRight: MARGIN_RIGHT,
    marginBottom: 22,
    marginLeft,
    x: { domain: x.domain, axis: null, inset: 3 },
    y: { domain: y.domain },
    marks: [
      leftAxis(y, null),
      names,
      curve
        ? [Plot.areaY(entries, { ...at, fill: color, fillOpacity: 0.15 }), Plot.line(entries, { ...at, stroke: color })]
        : [Plot.ruleX(spikes, { ...at, stroke: color, strokeWidth })],
      names ? null : peakLabel(entries, labels.length, length),
      Plot.ruleY([0], { stroke: '#444' }),
      Plot.frame({ anchor: 'left', stroke: '#444' }),
    ],
  });
}

/** A short mode with `Region 2` before `Region 10`. */
function inReadingOrder(mode: Profiles['modes'][number]): Profiles['modes'][number] {
  const { name, labels, values } = mode;
  if (labels.length > MAX_NAMED) return mode;
  const order = [...labels.keys()].sort((a, b) => labels[a].localeCompare(labels[b], 'en', { numeric: true }));
  return { name, labels: order.map((i) => labels[i]), values: values.map((column) => order.map((i) => column[i])) };
}

export function drawProfiles(profiles: Profiles): Markup {
  const { components } = profiles;
  const modes = profiles.modes.map(inReadingOrder);
  if (components.length === 0 || modes.length === 0) return NOTHING_TO_DRAW;
  const across = Math.min(modes.length, MAX_ACROSS);
  const width = Math.floor((FULL_WIDTH - PANEL_GAP * (across - 1)) / across);
  const places = modes.map(({ labels }) => numericPlaces(labels));
  const rows = components.slice(0, MAX_COMPONENTS).map((component, r) => {
    const panels = modes.map(({ name, labels, values }, m) => {
      const svg = drawPanel(`${component}, ${name}`, labels, places[m], values[r], PALETTE[r % PALETTE.length], width);
      return html`<div>${svg}<p class="mode">${shortened(name, 30)}</p></div>`;
    });
    return html`<div class="profile"><h4>${printable(component)}</h4><div class="panels" style="--across:${across}">${panels}</div></div>`;
  });
  const left = components.length - rows.length;
  return html`${rows}${left > 0 && html`<p class="note">Not drawn: ${counted(left, 'more component')}.</p>`}`;
}
