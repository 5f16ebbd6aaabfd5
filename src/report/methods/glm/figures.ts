import { familyAndLinkOf } from '../../../algorithms/glm/options.ts';
import { INTERCEPT } from '../../../algorithms/linear/linear-predictor.ts';
import type { ClassifierScores } from '../../../algorithms/metrics/classifier.ts';
import type { GlmOutcome, GlmResult, GlmSettings } from '../../../models/glm/outcome.ts';
import { grouped } from '../../../wording.ts';
import type { Block, Chart, Grid, Intervals } from '../../blocks.ts';
import { rocChart } from '../classifier-blocks.ts';
import { residualFigures, rowsScored } from '../regression-figures.ts';
import { labelOf, levelOf } from './wording.ts';

const MAX_DRAWN = 40;

/** Numeric terms are drawn per standard deviation, so that columns in different units share an axis. */
function estimateFigures(result: GlmResult, deviations?: Map<string, number>): Intervals[] {
  const separated = new Set(result.separated);
  const estimates = result.terms.flatMap((term) => {
    const { name, estimate, low, high, z, t } = term;
    if (estimate === null || name === INTERCEPT || separated.has(name)) return [];
    const scale = deviations?.get(name) ?? 1;
    const interval = low === null || high === null ? {} : { low: low * scale, high: high * scale };
    const row = { label: labelOf(term), estimate: estimate * scale, ...interval };
    return [{ row, isLevel: !deviations?.has(name), significance: Math.abs(z ?? t ?? 0) }];
  });
  const omitted = separated.size > 0 ? ' Terms that separate the rows are left out.' : '';
  const figure = (levels: boolean, title: string, per: string): Intervals => {
    const all = estimates.filter(({ isLevel }) => isLevel === levels);
    const drawn = new Set(all.toSorted((a, b) => b.significance - a.significance).slice(0, MAX_DRAWN));
    const cut = all.length > MAX_DRAWN ? ` These are the ${MAX_DRAWN} of ${all.length} with the least p-values.` : '';
    return {
      kind: 'intervals',
      title,
      caption: `Estimates with ${levelOf(result)} confidence intervals.${cut}${omitted}`,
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

function classTable(classes: string[], counts: number[][], heldOut: boolean): Grid {
  return {
    kind: 'table',
    title: 'Observed and likeliest classes',
    caption: `A line for each class that was observed in the ${rowsScored(heldOut)}, and a column for each that was predicted.`,
    columns: ['Observed', ...classes],
    rows: counts.map((row, k) => [classes[k], ...row]),
  };
}

/** Each factor's effects in order of size, thinned to this many points. */
const EFFECT_POINTS = 400;

function effectFigures(result: GlmResult, effects: readonly Float64Array[] = []): Chart[] {
  return effects.map((each, k) => {
    const sorted = each.filter((effect) => !Number.isNaN(effect)).sort();
    const count = Math.min(sorted.length, EFFECT_POINTS);
    const shares = Array.from({ length: count }, (_, point) => (point + 0.5) / count);
    return {
      kind: 'chart',
      title: `Effects of ${result.absorbed?.[k].name}`,
      caption: `The ${grouped(String(sorted.length))} levels in order of their effects. Only differences between effects mean anything.`,
      x: { label: 'Share of the levels', percent: true },
      y: { label: `Effect on the ${familyAndLinkOf(result).link.scale}` },
      series: [{ mark: 'line', x: shares, y: shares.map((share) => sorted[Math.floor(share * sorted.length)]) }],
    };
  });
}

function historyTable({ history }: GlmResult): Grid {
  const rows = history.map(({ iteration, deviance, seconds }) => [iteration, deviance, Number(seconds.toPrecision(2))]);
  return {
    kind: 'table',
    title: 'Iterations',
    columns: ['Iteration', { name: 'Deviance', style: 'precise' }, 'Seconds'],
    rows,
  };
}

export function glmFigures({ result, details, model }: GlmOutcome, { target }: GlmSettings): Block[] {
  const heldOut = result.test !== undefined;
  return [
    ...estimateFigures(result, details.deviations),
    ...effectFigures(result, model?.effects),
    ...(details.classifier ? classifierFigures(details.classifier, heldOut) : []),
    ...(details.residuals ? residualFigures(details.residuals, target, heldOut) : []),
    ...(details.classCounts && result.classes ? [classTable(result.classes, details.classCounts, heldOut)] : []),
    ...(result.history.length > 0 ? [historyTable(result)] : []),
  ];
}
