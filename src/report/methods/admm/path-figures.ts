// The figures of a path: its weights, its sparsity and its cross-validation, each against l1.

import type { AdmmOutcome, AdmmResult, AdmmTerm } from '../../../models/admm/outcome.ts';
import { byEffect, columnOf, effectName, type SizedTerm, termsByModel } from '../../../models/admm/terms.ts';
import type { Chart, Series } from '../../blocks.ts';

const NAMED = 8;
const MAX_DRAWN = 32;
/** Losses that span this ratio go on a logarithmic axis, or the part near the least would look flat. */
const WIDE_RANGE = 4;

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

function validationFigure(
  { path = [], classes = [], loss }: AdmmResult,
  x: number[],
): Pick<Chart, 'title' | 'caption' | 'y' | 'series'> {
  const heldOut = path.flatMap((step) => step.heldOut ?? []);
  const at = (errors: number): number[] => heldOut.map((step) => step.loss + errors * step.standardError);
  const [least, most] = [Math.min(...at(-1)), Math.max(...at(1))];
  const summed = classes.length > 2 ? ", summed over the classes' models" : '';
  return {
    title: 'Cross-validation',
    caption: `Each row is scored by the fit without its fold${summed}. The bars are one standard error.`,
    y: {
      label: loss === 'squared' ? 'Half the mean squared error' : `Mean ${loss} loss`,
      log: least > 0 && most > WIDE_RANGE * least,
    },
    series: heldOut.length > 0 ? [{ mark: 'line', x, y: at(0), low: at(-1), high: at(1) }] : [],
  };
}

export function pathFigures(outcome: AdmmOutcome): Chart[] {
  const { path, l1, nonzeros } = outcome.result;
  const { pathTerms } = outcome.details;
  if (!path || !pathTerms) return [];
  const x = path.map((step) => step.l1);
  const frame = {
    kind: 'chart' as const,
    x: { label: 'Penalty l1', log: x.every((value) => value > 0) },
    guides: [{ x: l1, label: 'chosen' }],
  };
  const others = nonzeros > NAMED ? `, with the next ${Math.min(nonzeros, MAX_DRAWN) - NAMED} in grey` : '';
  const figures: Chart[] = [
    {
      ...frame,
      title: 'The path',
      caption: `The largest weights of the chosen model${others}. A stronger penalty, to the right, takes them to zero.`,
      y: { label: effectName(outcome) },
      series: weightLines(outcome, pathTerms, x),
    },
    { ...frame, ...validationFigure(outcome.result, x) },
    {
      ...frame,
      title: 'Sparsity',
      caption: 'The weights that each penalty leaves.',
      y: { label: 'Non-zero weights' },
      series: [{ mark: 'line', x, y: path.map((step) => step.nonzeros) }],
    },
  ];
  return figures.filter(({ series }) => series.length > 0);
}
