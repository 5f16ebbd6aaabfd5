// From the last step to the result of a fit.
import type { Design } from '../../../features/design.ts';
import { type Matrix, matrixOf, mirrorLower, transposed } from '../../../linalg/dense/matrix.ts';
import { INTERCEPT } from '../../linear/linear-predictor.ts';
import { effectPlaces, widthOf } from '../equations/equations.ts';
import type { Absorption } from '../fixed-effects/absorb.ts';
import { isMulticlass, MAX_INTERVAL_TERMS } from '../options.ts';
import { toOwnUnits } from '../preparation/basis.ts';
import type { Estimate, EstimateOptions } from '../solver/estimate.ts';
import type { Solver } from '../solver/iteration.ts';
import { countEstimates, testTerms } from './anova.ts';
import { countRowsAtEdge, lacksLogarithm } from './diagnostics.ts';
import { logLikelihoodOf } from './likelihood.ts';
import { factorOf } from './quadratic-forms.ts';
import type { GlmSummary } from './result.ts';
import { separationOf } from './separation.ts';
import { finite, referenceOf, tabulateTerms } from './terms.ts';
import { hasConverged, warningsOf } from './warnings.ts';

/** The intercept goes into the first factor's effects, and each other factor's first level gets the effect 0. */
function effectsOf({ problem, step }: Estimate, intercept: number, { kept }: Absorption): Float64Array[] {
  const places = effectPlaces(problem);
  const origins = kept.map((levels, k) => step.coefficients[places[k] + levels.indexOf(1)]);
  origins[0] = -origins.slice(1).reduce((sum, origin) => sum + origin, intercept);
  return kept.map((levels, k) => {
    const effects = step.coefficients.slice(places[k], places[k + 1]);
    for (let level = 0; level < effects.length; level++)
      effects[level] = levels[level] ? effects[level] - origins[k] : Number.NaN;
    return effects;
  });
}

/** The rows and columns `shown` of a covariance in the terms' own units, with NaN for those that are `unknown`. */
function inOwnUnits(whole: Matrix, { problem, basis }: Estimate, shown: number[], unknown: Set<number>): Matrix {
  toOwnUnits(whole, problem.design, basis);
  toOwnUnits(transposed(whole), problem.design, basis);
  const covariance = matrixOf(new Float64Array(shown.length ** 2), shown.length, shown.length);
  const isKnown = shown.map((index) => !unknown.has(index));
  for (const [i, row] of shown.entries()) {
    const [from, to] = [row * whole.shape[0], i * shown.length];
    for (let j = 0; j <= i; j++)
      covariance.data[to + j] = isKnown[i] && isKnown[j] ? whole.data[from + shown[j]] : Number.NaN;
  }
  mirrorLower(covariance);
  return covariance;
}

/** On rank 0. `whole` is the covariance in the solver's coordinates, and is overwritten. */
async function tabulate(
  estimated: Estimate,
  estimates: Float64Array,
  whole: Matrix,
  freedom: number,
  options: EstimateOptions,
): Promise<Pick<GlmSummary, 'terms' | 'classes' | 'covariance' | 'covarianceFactor' | 'confidence'>> {
  const { problem, basis, step, equations } = estimated;
  const { design, family, predictors } = problem;
  const { confidence = 0.95, exponentiate, intervals = true, absorption } = options;
  const names = [INTERCEPT, ...design.terms];
  const classes = isMulticlass(family)
    ? Array.from({ length: 1 + predictors }, (_, k) => String(options.classes?.[k] ?? k))
    : undefined;
  const factor =
    intervals && !absorption && !classes && design.terms.length <= MAX_INTERVAL_TERMS ? factorOf(whole) : undefined;
  if (factor) toOwnUnits(factor, design, basis);

  const { aliased } = equations.information;
  const shown = [...estimates.keys()].filter((index) => design.intercept !== false || index % names.length > 0);
  const covariance = inOwnUnits(whole, estimated, shown, new Set([...aliased, ...step.collapsed]));
  const terms = tabulateTerms(
    shown.map((index) => ({
      name: names[index % names.length],
      ...(classes && { class: classes[1 + Math.floor(index / names.length)] }),
    })),
    Float64Array.from(shown, (index) => (aliased.has(index) ? Number.NaN : estimates[index])),
    covariance,
    await referenceOf(family.dispersion !== undefined, freedom),
    { confidence, exponentiate },
  );
  return {
    terms,
    ...(classes && { classes }),
    covariance,
    ...(factor && { covarianceFactor: factor.data }),
    confidence,
  };
}

/** Collective. `design` is the one that was fitted, in its own terms. */
export async function summarise(
  solver: Solver,
  design: Design,
  estimated: Estimate,
  options: EstimateOptions,
): Promise<GlmSummary> {
  const { comm, space } = solver;
  const { problem, equations, basis, step, target, shape } = estimated;
  const { family } = problem;
  const { absorption, robust = design.clusters?.length ? 'HC0' : undefined } = options;
  const parameters = countEstimates(estimated) + (absorption?.rank ?? 0);
  const freedom = target.rows * problem.predictors - parameters;
  const dispersion = family.dispersion ?? (freedom > 0 ? step.pearson / freedom : Number.NaN);
  const logLikelihood = await logLikelihoodOf(comm, estimated);
  const rowsAtEdge = await countRowsAtEdge(comm, estimated);
  const offsetLacksLogarithm = await lacksLogarithm(solver, estimated, options.offsetName);

  const bread = comm.rank === 0 ? equations.information.inverse(space) : undefined;
  const sandwich =
    robust &&
    (await (
      await import('./sandwich.ts')
    ).sandwichOf(comm, space, estimated, { bread, kind: robust, freedom: target.rows - parameters }));
  if (bread && !sandwich) for (let cell = 0; cell < bread.data.length; cell++) bread.data[cell] *= dispersion;
  const separation =
    step.status === 'separated' && rowsAtEdge === 0 ? await separationOf(solver, design, estimated) : undefined;
  const anova = options.anova ? await testTerms(solver, design, estimated, dispersion, options) : undefined;

  const estimates = step.coefficients.slice(0, widthOf(problem));
  toOwnUnits(matrixOf(estimates, estimates.length, 1), problem.design, basis);
  const effects = absorption && { effects: effectsOf(estimated, estimates[0], absorption) };
  if (!bread) return { ...(await comm.bcast<GlmSummary>(undefined)), ...effects };

  const fit: Omit<GlmSummary, 'warnings'> = {
    rows: target.rows,
    ...(await tabulate(estimated, estimates, sandwich?.covariance ?? bread, freedom, options)),
    ...(design.intercept === false && { intercept: false }),
    separated: separation?.terms ?? [],
    ...(robust && { robust }),
    ...(sandwich?.clusters && { clusters: sandwich.clusters }),
    deviance: step.deviance,
    nullDeviance: estimated.nullDeviance,
    residualDegreesOfFreedom: freedom,
    aic: finite(2 * (parameters + Number(family.dispersion === undefined || shape !== undefined) - logLikelihood)),
    dispersion: finite(dispersion),
    ...(family.parameter && { [family.parameter.name]: family.parameter.value }),
    ...(shape && { [`${family.parameter?.name}StandardError`]: finite(shape.standardError) }),
    ...(absorption && { absorbed: absorption.factors, perfectRows: absorption.perfectRows }),
    ...(anova && { anova }),
    converged: hasConverged(step) && rowsAtEdge === 0,
    iterations: step.iteration,
    optimality: Math.hypot(step.optimality, shape?.optimality ?? 0),
    history: estimated.history,
  };
  const findings = {
    rowsAtEdge,
    separation,
    lacksLogarithm: offsetLacksLogarithm,
    unitLeverages: sandwich?.unitLeverages ?? 0,
  };
  return {
    ...(await comm.bcast({ ...fit, warnings: warningsOf(design, estimated, fit, findings, options) })),
    ...effects,
  };
}
