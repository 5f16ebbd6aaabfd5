// What all figures share: the colours, the sizes, and Observable Plot drawing to static SVG.
import * as Plot from '@observablehq/plot';
import { parseHTML } from 'linkedom';
import { printable } from '../../wording.ts';
import { html, Markup } from '../markup.ts';

/** Okabe and Ito's colours, which readers with any common colour blindness can tell apart, and three more. */
export const PALETTE = [
  '#0072b2',
  '#d55e00',
  '#009e73',
  '#cc79a7',
  '#e69f00',
  '#56b4e9',
  '#332288',
  '#882255',
  '#999933',
  '#222222',
] as const;
export const [BLUE, RED] = PALETTE;
export const GREY = '#8a9099';

export const FULL_WIDTH = 920;
export const HALF_WIDTH = 444;
export const PANEL_GAP = 22;
/** A generous mean width of a character of a tick label, in pixels. */
const CHARACTER_WIDTH = 6.9;

const { document } = parseHTML('<!doctype html><html><body></body></html>');

export function draw(description: string, options: Plot.PlotOptions): Markup {
  const svg = Plot.plot({ document, className: 'plot', ...options });
  // The page's one style sheet stands in for the copy that Plot puts in each figure.
  svg.querySelector('style')?.remove();
  // The description is escaped here, as linkedom leaves an ampersand in an attribute as it is.
  return html`<svg role="img" aria-label="${printable(description)}"${new Markup(svg.outerHTML.slice('<svg'.length))}`;
}

/** A name cut to `most` characters. Its end is kept too, since that is where the levels of one column differ. */
export function shortened(name: string, most: number): string {
  const characters = [...printable(name)];
  if (characters.length <= most) return characters.join('');
  const tail = Math.floor(most / 3);
  return `${characters.slice(0, most - tail - 1).join('')}…${characters.slice(-tail).join('')}`;
}

export function textWidth(text: string): number {
  // Capitals run wide, and East Asian characters wider.
  const extra = 0.25 * (text.match(/[A-Z]/g)?.length ?? 0) + (text.match(/[\u2e80-\uffff]/g)?.length ?? 0);
  return CHARACTER_WIDTH * (text.length + extra);
}

export function marginFor(labels: readonly string[]): number {
  return Math.ceil(14 + Math.max(0, ...labels.map(textWidth)));
}

/** Such as 2×10⁻⁵. */
export function powerText(value: number): string {
  const [mantissa, exponent] = Number(value.toPrecision(10)).toExponential().split(/e\+?/);
  const raised = [...exponent].map((sign) => '⁰¹²³⁴⁵⁶⁷⁸⁹'[Number(sign)] ?? '⁻').join('');
  return `${mantissa === '1' ? '' : `${mantissa.replace('-', '−')}×`}10${raised}`;
}

/** A tick's number in few characters. */
export function tickText(value: number, decimals = 0): string {
  const size = Math.abs(value);
  const short = Number(value.toPrecision(10));
  if (size !== 0 && (size < 1e-4 || size >= 1e7)) return powerText(short);
  const digits = { minimumFractionDigits: size === 0 ? 0 : decimals, maximumFractionDigits: 14 };
  // Four digits may be a year.
  return (short + 0).toLocaleString('en-US', { ...digits, useGrouping: size >= 1e4 }).replace('-', '−');
}

export function legend(entries: readonly { label: string; color: string }[]): Markup {
  const items = entries.map(
    ({ label, color }) => html`<span><i style="background:${color}"></i>${shortened(label, 40)}</span>`,
  );
  return html`${entries.length > 0 && html`<div class="legend">${items}</div>`}`;
}

export const NOTHING_TO_DRAW: Markup = html`<p class="note">There is nothing to draw.</p>`;
