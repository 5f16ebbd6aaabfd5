import * as Plot from '@observablehq/plot';
import { parseHTML } from 'linkedom';
import { formatRatio, type Outcome, ratioOf } from './outcome.ts';

/** An SVG with a bar for each race, on a scale where 1 is the peer. */
export function drawOutcomes(outcomes: readonly Outcome[]): string {
  const rows = outcomes.map((outcome) => ({ name: outcome.name, ratio: ratioOf(outcome) }));
  const extremes = rows.flatMap(({ ratio }) => [ratio, 1]);
  const domain = [Math.min(...extremes) / 1.3, Math.max(...extremes) * 1.2];
  const svg = Plot.plot({
    document: parseHTML('<html></html>').document as unknown as Document,
    width: 760,
    height: 60 + 24 * rows.length,
    marginLeft: 200,
    marginRight: 100,
    marginBottom: 44,
    x: {
      type: 'log',
      domain,
      ticks: [0.2, 0.5, 1, 2, 5, 10, 20, 50].filter((tick) => tick >= domain[0] && tick <= domain[1]),
      tickFormat: (value: number) => `${value}×`,
      label: 'Speed relative to the peer',
      labelAnchor: 'center',
      labelArrow: 'none',
      grid: true,
    },
    y: { domain: rows.map(({ name }) => name), label: null, tickSize: 0, padding: 0.3 },
    marks: [
      Plot.barX(rows, { y: 'name', x1: 1, x2: 'ratio', fill: ({ ratio }) => (ratio >= 1 ? '#3b75af' : '#d9904a') }),
      Plot.ruleX([1]),
      Plot.text(rows, {
        y: 'name',
        frameAnchor: 'right',
        textAnchor: 'start',
        dx: 8,
        text: ({ ratio }) => formatRatio(ratio),
      }),
    ],
  });
  svg.setAttribute('style', 'background: white; color: #222; font-size: 13px');
  svg.setAttribute('xmlns', 'http://www.w3.org/2000/svg');
  return `${svg.outerHTML.replace(/<style>.*?<\/style>/s, '<title>Speed relative to each peer</title>')}\n`;
}
