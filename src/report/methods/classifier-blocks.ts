// What the summaries and reports of all classifiers share.
import type { ClassifierScores } from '../../algorithms/metrics/classifier.ts';
import type { ClassifierCurves } from '../../algorithms/metrics/curves.ts';
import type { WithoutCurves } from '../../models/without-curves.ts';
import type { Chart, Grid } from '../blocks.ts';

export const RATE_COLUMNS: Grid['columns'] = [
  { name: 'Precision', style: 'percent' },
  { name: 'Recall', style: 'percent' },
];

/** `classes` are the negative and the positive one, as the input spells them. */
export function confusionTable(
  { confusion, negative, positive, threshold }: WithoutCurves<ClassifierScores>,
  [no, yes]: readonly (string | number)[] = [0, 1],
  scale: 'probability' | 'score' = 'probability',
): Grid {
  return {
    kind: 'table',
    title: `Confusion matrix at ${scale} ${Number(threshold.toPrecision(4))}`,
    columns: ['', `Predicted ${no}`, `Predicted ${yes}`, ...RATE_COLUMNS],
    rows: [
      [`Actual ${no}`, confusion.trueNegatives, confusion.falsePositives, negative.precision, negative.recall],
      [`Actual ${yes}`, confusion.falseNegatives, confusion.truePositives, positive.precision, positive.recall],
    ],
  };
}

/** One curve, or one for each of `labels`. `scored` is such as `1,000 held-out rows`. */
export function rocChart(
  curves: readonly ClassifierCurves[],
  auc: number,
  scored: string,
  labels?: readonly (string | number)[],
): Chart {
  const isMean = curves.length > 1;
  const area = `${auc.toFixed(3)}${isMean ? ', as a mean over the classes' : ''}`;
  return {
    kind: 'chart',
    title: 'ROC curve',
    caption: `The area under it is ${area}, on ${scored}. Chance follows the dashed line.`,
    x: { label: 'False positive rate', domain: [0, 1] },
    y: { label: 'True positive rate', domain: [0, 1] },
    series: curves.map(({ roc }, place) => ({
      mark: 'line',
      label: isMean ? labels?.[place].toString() : undefined,
      x: roc.map((point) => point.falsePositiveRate),
      y: roc.map((point) => point.truePositiveRate),
    })),
    guides: [{ diagonal: true }],
  };
}
