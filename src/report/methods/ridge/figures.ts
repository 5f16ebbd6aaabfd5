import type { AlphaScore } from '../../../algorithms/ridge/cross-validate.ts';
import type { RidgeOutcome, RidgeResult, RidgeSettings } from '../../../models/ridge/outcome.ts';
import type { Chart, Figure } from '../../blocks.ts';
import { residualFigures } from '../regression-figures.ts';
import { largestTerms } from './summary.ts';

/** The standard error of the mean of the folds' R². */
function standardError({ r2, foldR2 }: AlphaScore): number {
  const gaps = foldR2.flatMap((value) => (value === null || r2 === null ? [] : [value - r2]));
  return Math.sqrt(gaps.reduce((sum, gap) => sum + gap * gap, 0) / (gaps.length * (gaps.length - 1)));
}

function validationCurve({ cv, alpha }: RidgeResult): Chart {
  const scores = cv.toSorted((a, b) => a.alpha - b.alpha);
  const hasR2 = scores[0].r2 !== null;
  const y = scores.map((score) => score.r2 ?? score.rmse ?? Number.NaN);
  const bar = (sign: number): number[] => scores.map((score, i) => y[i] + sign * standardError(score));
  return {
    kind: 'chart',
    title: 'Cross-validation',
    caption: hasR2 ? "The mean of the folds' R², with one standard error either side." : 'The error on held-out folds.',
    x: { label: 'Penalty α', log: scores[0].alpha > 0 },
    y: { label: hasR2 ? 'Held-out R²' : 'Held-out RMSE' },
    series: [
      { mark: 'line', x: scores.map((score) => score.alpha), y, ...(hasR2 ? { low: bar(-1), high: bar(1) } : {}) },
    ],
    guides: [{ x: alpha, label: 'chosen' }],
  };
}

export function ridgeFigures({ result, details }: RidgeOutcome, { target }: RidgeSettings): Figure[] {
  return [
    {
      kind: 'intervals',
      title: 'Largest terms',
      caption: 'The weights that the penalty acts on. A penalised estimate is biased, so it has no interval.',
      axis: `Change in ${target} per standard deviation`,
      rows: largestTerms(result).map((term) => ({ label: term.name, estimate: term.standardized ?? 0 })),
    },
    ...(result.cv.length > 1 ? [validationCurve(result)] : []),
    ...(details.residuals ? residualFigures(details.residuals, target, result.test !== undefined) : []),
  ];
}
