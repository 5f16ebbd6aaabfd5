// Which terms separate the rows. At the limit the perfectly predicted rows have no weight, so these are the terms that
// the other rows leave undetermined. That does not depend on the path that the iteration took.
import type { Design } from '../../../features/design.ts';
import type { Matrix } from '../../../linalg/dense/matrix.ts';
import { counted } from '../../../wording.ts';
import { INTERCEPT } from '../../linear/linear-predictor.ts';
import { effectPlaces } from '../equations/equations.ts';
import type { Estimate } from '../solver/estimate.ts';
import { moveOf } from '../solver/steps.ts';

export interface Separation {
  /** The terms that grow without bound. The intercept is among them only if it is alone. */
  terms: string[];
  /** What the warning names. */
  causes: string[];
}

/** A coefficient is undetermined if its standard error is a move this large. */
const UNDETERMINED = 1000;
/** It is also so if it is this much of a direction that has no information at all. */
const MIN_LOADING = 1e-3;

/** Counted from the intercept, for any class. */
function undeterminedTerms({ step, rules, problem }: Estimate, inverse: Matrix): number[] {
  const { scales, unit } = rules;
  const isUndetermined = (i: number): boolean =>
    moveOf(Math.sqrt(unit * inverse.get(i, i)), step.coefficients, i, rules) > UNDETERMINED ||
    step.collapsed.some(
      (j) => i === j || Math.abs(inverse.get(i, j)) * scales[i] > MIN_LOADING * inverse.get(j, j) * scales[j],
    );
  const terms = [...scales.keys()].filter(isUndetermined).map((index) => index % (1 + problem.design.terms.length));
  return [...new Set(terms)].sort((a, b) => a - b);
}

/** The absorbed factors some of whose effects were still moving. */
function movingFactors({ step: { change, coefficients, size = 0 }, rules, problem }: Estimate): string[] {
  const places = effectPlaces(problem);
  const isMoving = (k: number): boolean | undefined =>
    change
      ?.subarray(places[k], places[k + 1])
      .some((value, level) => moveOf(value, coefficients, places[k] + level, rules) > size / 100);
  return (problem.design.absorbed ?? []).filter((_, k) => isMoving(k)).map(({ name }) => name);
}

/** `inverse` is that of the information, in the solver's coordinates. */
export function separationOf(design: Design, estimated: Estimate, inverse: Matrix): Separation {
  const all = undeterminedTerms(estimated, inverse);
  const separated = all.length > 1 ? all.filter((index) => index > 0) : all;
  const nameOf = (index: number): string => design.terms[index - 1] ?? INTERCEPT;
  const byNumbers = design.numeric.some(({ name, term }) => separated.includes(1 + term) && !name.includes('='));
  const byLevelsAlone = !byNumbers && (all[0] === 0 || design.absorbed !== undefined);
  // Where a reference level is separated, all other levels of its column diverge, so it is named in their place.
  const unnamed = new Set(separated);
  const references: string[] = [];
  for (const { name, firstTerm, levels, reference } of byLevelsAlone ? design.categorical : []) {
    const own = separated.filter((index) => index > firstTerm && index <= firstTerm + levels.length);
    const estimable = levels.filter((_, level) => !estimated.equations.information.aliased.has(1 + firstTerm + level));
    if (own.length === 0 || own.length < estimable.length || reference === undefined) continue;
    references.push(`the reference level ${name}=${reference} (with ${counted(own.length, 'term')} of ${name})`);
    for (const index of own) unnamed.delete(index);
  }
  const causes = [...references, ...[...unnamed].map(nameOf)];
  if (causes.length === 0 && design.absorbed) causes.push(`levels of ${movingFactors(estimated).join(' and ')}`);
  return { terms: separated.map(nameOf), causes: causes.length > 0 ? causes : ['a combination of the terms'] };
}
