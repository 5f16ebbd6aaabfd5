// What the summaries and reports of glm and ridge share.
import type { FittedSample } from '../algorithms/linear/errors-of-fit.ts';
import { RankwiseError } from '../errors.ts';
import type { Chart } from '../report/blocks.ts';
import type { TableFlags } from './table-design.ts';

export function requireTarget({ target }: TableFlags, method: string): string {
  if (target !== undefined) return target;
  throw new RankwiseError('usage', `${method} needs --target, to name the column to predict`);
}

/** For captions. */
export function rowsScored(heldOut: boolean): string {
  return heldOut ? 'held-out rows' : 'fitted rows';
}

export function residualFigures({ observed, fitted }: FittedSample, target: string, heldOut: boolean): Chart[] {
  const shown = `${fitted.length.toLocaleString('en-US')} of the ${rowsScored(heldOut)}`;
  return [
    {
      kind: 'chart',
      title: 'Observed and predicted',
      caption: `${shown}. A perfect model would put them on the dashed line.`,
      x: { label: `Predicted ${target}` },
      y: { label: `Observed ${target}` },
      series: [{ mark: 'points', x: fitted, y: observed }],
      guides: [{ diagonal: true }],
    },
    {
      kind: 'chart',
      title: 'Residuals',
      caption: 'The same rows. A curve means that the model misses a trend, and a fan that the errors grow.',
      x: { label: `Predicted ${target}` },
      y: { label: 'Observed − predicted' },
      series: [{ mark: 'points', x: fitted, y: observed.map((value, row) => value - fitted[row]) }],
      guides: [{ y: 0 }],
    },
  ];
}
