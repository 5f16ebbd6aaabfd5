// What the reports of the regressions share.
import type { FittedSample } from '../../algorithms/linear/errors-of-fit.ts';
import { grouped } from '../../wording.ts';
import type { Chart } from '../blocks.ts';

/** For captions. */
export function rowsScored(heldOut: boolean): string {
  return heldOut ? 'held-out rows' : 'fitted rows';
}

export function residualFigures({ observed, fitted }: FittedSample, target: string, heldOut: boolean): Chart[] {
  const shown = `${grouped(String(fitted.length))} of the ${rowsScored(heldOut)}`;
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
