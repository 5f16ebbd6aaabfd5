import { familyAndLinkOf } from '../../../algorithms/glm/options.ts';
import type { ClassifierScores } from '../../../algorithms/metrics/classifier.ts';
import type { GlmOutcome, GlmResult, GlmSettings } from '../../../models/glm/outcome.ts';
import { grouped } from '../../../wording.ts';
import type { Chart, Figure, Intervals } from '../../blocks.ts';
import { rocChart } from '../classifier-blocks.ts';
import { residualFigures, rowsScored } from '../regression-figures.ts';

const MAX_DRAWN = 40;

/** Numeric terms are drawn per standard deviation, so that columns in different units share an axis. */
function estimateFigures(result: GlmResult, deviations: (number | null)[]): Intervals[] {
  const separated = new Set(result.separated);
  const estimates = result.terms.slice(1).flatMap(({ name, estimate, low, high, z, t }, term) => {
    if (estimate === null || separated.has(name)) return [];
    const scale = deviations[term] ?? 1;
    const interval = low === null || high === null ? {} : { low: low * scale, high: high * scale };
    const row = { label: name, estimate: estimate * scale, ...interval };
    return [{ row, isLevel: deviations[term] === null, significance: Math.abs(z ?? t ?? 0) }];
  });
  const omitted = separated.size > 0 ? ' Terms that separate the rows are left out.' : '';
  const figure = (levels: boolean, title: string, per: string): Intervals => {
    const all = estimates.filter(({ isLevel }) => isLevel === levels);
    const drawn = new Set(all.toSorted((a, b) => b.significance - a.significance).slice(0, MAX_DRAWN));
    const cut = all.length > MAX_DRAWN ? ` These are the ${MAX_DRAWN} of ${all.length} with the least p-values.` : '';
    return {
      kind: 'intervals',
      title,
      caption: `Estimates with ${Number((100 * result.confidence).toFixed(6))}% confidence intervals.${cut}${omitted}`,
      axis: `Change in the ${familyAndLinkOf(result).link.scale} ${per}`,
      rows: all.filter((each) => drawn.has(each)).map(({ row }) => row),
    };
  };
  return [
    figure(false, 'Numeric terms', 'per standard deviation'),
    figure(true, 'Levels', 'from the reference level'),
  ].filter(({ rows }) => rows.length > 0);
}

function classifierFigures({ curves, auc, rows }: ClassifierScores, heldOut: boolean): Chart[] {
  if (auc === null) return [];
  const { calibration } = curves;
  return [
    rocChart([curves], auc, `${grouped(String(rows))} ${rowsScored(heldOut)}`),
    {
      kind: 'chart',
      title: 'Calibration',
      caption: 'The same rows in tenths, by predicted probability. Well-calibrated tenths lie on the dashed line.',
      x: { label: 'Mean predicted probability' },
      y: { label: 'Share observed' },
      series: [{ mark: 'line', x: calibration.map((bin) => bin.predicted), y: calibration.map((bin) => bin.observed) }],
      guides: [{ diagonal: true }],
    },
  ];
}

export function glmFigures({ result, details }: GlmOutcome, { target }: GlmSettings): Figure[] {
  const heldOut = result.test !== undefined;
  return [
    ...estimateFigures(result, details.deviations ?? []),
    ...(details.classifier ? classifierFigures(details.classifier, heldOut) : []),
    ...(details.residuals ? residualFigures(details.residuals, target, heldOut) : []),
  ];
}
