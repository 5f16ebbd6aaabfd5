// The figures of a path: its weights, its sparsity and its cross-validation, each against l1.

import type { AdmmOutcome, AdmmResult, AdmmTerm } from '../../../models/admm/outcome.ts';
import { byEffect, columnOf, effectName, type SizedTerm, termsByModel } from '../../../models/admm/terms.ts';
import type { Chart, Series } from '../../blocks.ts';

const NAMED = 8;
const MAX_DRAWN = 32;
/** Losses that span this ratio go on a logarithmic axis, or the part near the least would look flat. */
const WIDE_RANGE = 4;
const LOSS_NAMES = {
  squared: 'Half the mean squared error',
  poisson: 'Half the mean Poisson deviance',
  logistic: 'Mean logistic loss',
  multinomial: 'Mean multinomial loss',
  hinge: 'Mean hinge loss',
};

function keyOf(term: AdmmTerm): string {
  return JSON.stringify([term.class, columnOf(term)]);
}

function weightLines(outcome: AdmmOutcome, pathTerms: AdmmTerm[][], x: number[]): Series[] {
  const weightsOf = (terms: AdmmTerm[]): SizedTerm[] => termsByModel(outcome, terms).flatMap(({ weights }) => weights);
  const effects = pathTerms.map((terms) => new Map(weightsOf(terms).map((term) => [keyOf(term), term.effect])));
  const largest = weightsOf(outcome.result.terms).sort(byEffect).slice(0, MAX_DRAWN);
  return largest.map((term, place) => {
    const name = term.class === undefined ? term.name : `${term.name}, class ${term.class}`;
    const y = effects.map((step) => step.get(keyOf(term)) ?? 0);
    return { mark: 'line', label: place < NAMED ? name : undefined, x, y };
  });
}

type Step = NonNullable<AdmmResult['path']>[number];

/** The numbers of the steps of each l2 or l1 ratio, and the penalty that falls along them. */
function pathsOf(path: Step[]): { paths: number[][]; axis: 'l1' | 'l2' } {
  const isOfL2 = path.every(({ l1 }) => l1 === path[0].l1);
  const pathOf = ({ l1Ratio, l2 }: Step): number | undefined => l1Ratio ?? (isOfL2 ? 0 : l2);
  const paths = [...new Set(path.map(pathOf))].map((key) =>
    [...path.keys()].filter((step) => pathOf(path[step]) === key),
  );
  return { paths, axis: isOfL2 || path.some(({ l1Ratio }) => l1Ratio === 0) ? 'l2' : 'l1' };
}

function validationFigure(
  { path = [], classes = [], loss }: AdmmResult,
  paths: number[][],
  penaltyAt: (step: number) => number,
): Pick<Chart, 'title' | 'caption' | 'y' | 'series'> {
  const isAuc = path[0].heldOut?.auc !== undefined;
  const at = (steps: number[], errors: number): number[] =>
    steps
      .flatMap((step) => path[step].heldOut ?? [])
      .map((own) => (own.auc ?? own.loss) + errors * (own.aucStandardError ?? own.standardError));
  const labelOf = ({ l1Ratio, l2 }: Step): string => (l1Ratio === undefined ? `l2 = ${l2}` : `l1 ratio ${l1Ratio}`);
  const [least, most] = [Math.min(...at(paths.flat(), -1)), Math.max(...at(paths.flat(), 1))];
  const summed = classes.length > 2 && loss !== 'multinomial' && !isAuc ? ", summed over the classes' models" : '';
  return {
    title: 'Cross-validation',
    caption: `Each row is scored by the fit without its fold${summed}. The bars are one standard error.`,
    y: { label: isAuc ? 'Mean AUC' : LOSS_NAMES[loss], log: least > 0 && most > WIDE_RANGE * least },
    series: (path[0].heldOut ? paths : []).map((steps) => ({
      mark: 'line',
      label: paths.length > 1 ? labelOf(path[steps[0]]) : undefined,
      x: steps.map(penaltyAt),
      y: at(steps, 0),
      low: at(steps, -1),
      high: at(steps, 1),
    })),
  };
}

export function pathFigures(outcome: AdmmOutcome): Chart[] {
  const { path, chosenStep, bestStep = chosenStep, nonzeros } = outcome.result;
  const { pathTerms } = outcome.details;
  if (!path || !pathTerms) return [];
  const { paths, axis } = pathsOf(path);
  const isSum = axis === 'l2' && path.some(({ l1 }) => l1 !== path[0].l1);
  const penaltyAt = (step: number): number => (isSum ? path[step].l1 : 0) + (path[step][axis] ?? 0);
  const steps = paths.find((each) => each.includes(chosenStep)) ?? [];
  const x = steps.map(penaltyAt);
  const frame = {
    kind: 'chart' as const,
    x: { label: `Penalty ${isSum ? 'l1 + l2' : axis}`, log: path.every((_, step) => penaltyAt(step) > 0) },
    guides: [
      { x: penaltyAt(chosenStep), label: 'chosen' },
      ...(bestStep === chosenStep ? [] : [{ x: penaltyAt(bestStep), label: 'best' }]),
    ],
  };
  const others = nonzeros > NAMED ? `, with the next ${Math.min(nonzeros, MAX_DRAWN) - NAMED} in grey` : '';
  const figures: Chart[] = [
    { ...frame, ...validationFigure(outcome.result, paths, penaltyAt) },
    {
      ...frame,
      title: 'The path',
      caption: `The largest weights of the chosen model${others}. A stronger penalty, to the right, takes them to zero.`,
      y: { label: effectName(outcome) },
      series: weightLines(
        outcome,
        steps.map((step) => pathTerms[step]),
        x,
      ),
    },
    {
      ...frame,
      title: 'Sparsity',
      caption: 'The weights that each penalty leaves.',
      y: { label: 'Non-zero weights' },
      series: [{ mark: 'line', x, y: steps.map((step) => path[step].nonzeros) }],
    },
  ];
  return figures.filter(({ series }) => series.length > 0);
}
