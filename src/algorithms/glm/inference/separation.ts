// Which terms separate the rows. At the limit the perfectly predicted rows have no weight, so these are the terms that
// the other rows leave undetermined. That does not depend on the path that the iteration took.
import type { Design, DesignBlock } from '../../../features/design.ts';
import type { Matrix } from '../../../linalg/dense/matrix.ts';
import { counted } from '../../../wording.ts';
import { INTERCEPT } from '../../linear/linear-predictor.ts';
import { effectPlaces, type Problem, sumsOf } from '../equations/equations.ts';
import { predictedRows } from '../equations/single-response.ts';
import { isMulticlass } from '../options.ts';
import type { Estimate } from '../solver/estimate.ts';
import type { Solver } from '../solver/iteration.ts';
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
/** A row whose working weight is below this share of a typical row's counts as perfectly predicted. */
const NEGLIGIBLE_WEIGHT = 1e-8;

function withoutPerfectRows({ problem, step, rules }: Estimate): Problem {
  const least = (NEGLIGIBLE_WEIGHT * rules.unit) / rules.predictorScale ** 2;
  function* blocks(): Generator<DesignBlock> {
    for (const [block, rows] of predictedRows(problem, step.coefficients)) {
      rows.evaluate();
      const weights = rows.weight;
      for (let i = 0; i < weights.length; i++) weights[i] = weights[i] < least ? 0 : (block.weights?.[i] ?? 1);
      yield { ...block, weights };
    }
  }
  return { ...problem, design: { ...problem.design, blocks } };
}

/**
 * Collective: replaces the information by its limit, and gives the coefficients that have none. What weight the
 * perfectly predicted rows still have depends on where the iteration stopped, and an outlier magnifies it.
 */
async function sumLimitOfInformation({ comm }: Solver, estimated: Estimate): Promise<number[]> {
  const { problem, equations, step } = estimated;
  if (isMulticlass(problem.family)) return step.collapsed;
  const pass = { coefficients: step.coefficients, needsInformation: true };
  const sums = sumsOf(await comm.allreduceInto(equations.accumulate(withoutPerfectRows(estimated), pass), 'sum'));
  return (await equations.solve(sums, pass)).collapsed;
}

/** Counted from the intercept, for any class. */
function undeterminedTerms({ step, rules, problem }: Estimate, inverse: Matrix, collapsed: number[]): number[] {
  const { scales, unit } = rules;
  const isUndetermined = (i: number): boolean =>
    moveOf(Math.sqrt(unit * inverse.get(i, i)), step.coefficients, i, rules) > UNDETERMINED ||
    collapsed.some(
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

/** Collective, with the answer on rank 0. It overwrites the information. */
export async function separationOf(
  solver: Solver,
  design: Design,
  estimated: Estimate,
): Promise<Separation | undefined> {
  const collapsed = await sumLimitOfInformation(solver, estimated);
  if (solver.comm.rank !== 0) return undefined;
  const all = undeterminedTerms(estimated, estimated.equations.information.inverse(solver.space), collapsed);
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
