// From the last step to the result of a fit.
import type { NdArray } from 'ndarray';
import type { Communicator } from '../../../communicator.ts';
import { matrixOf } from '../../../linalg/dense/matrix.ts';
import type { FitStatus } from '../../fit-controls.ts';
import { reduceSums } from '../../linear/term-products.ts';
import { accumulate } from '../equations/single-response.ts';
import { type Basis, toOwnUnits } from '../preparation/basis.ts';
import type { Family } from '../families/family.ts';
import type { FamilyName } from '../families/table.ts';
import { covarianceOf, finite, type GlmTerm, normal, student, tabulateTerms } from './terms.ts';
import type { Iteration } from '../equations/information.ts';
import { logLikelihoodAt, pearsonAt } from './likelihood.ts';
import type { Link } from '../links/link.ts';
import type { LinkName } from '../links/table.ts';
import type { Point, Step } from '../solver/steps.ts';
import type { TargetStatistics } from '../preparation/target-statistics.ts';
import { separating, warningsOf } from './warnings.ts';

export interface GlmFit<F extends FamilyName | Family = FamilyName> extends GlmSummary {
  family: F;
  link?: LinkName | Link;
}

export interface GlmSummary extends FitStatus {
  /** The rows fitted, not counting those of weight 0. */
  rows: number;
  /** The intercept, then the design's terms, in the columns' own units. */
  terms: GlmTerm[];
  /** The terms whose estimates grow without bound, because they predict some rows perfectly. */
  separated: string[];
  /** Of the estimates, in the order of `terms`. It is NaN for a term that has no standard error. */
  covariance: NdArray<Float64Array>;
  confidence: number;
  deviance: number;
  nullDeviance: number;
  residualDegreesOfFreedom: number;
  /** Null where R's is infinite. */
  aic: number | null;
  /** The family's, or Pearson's estimate, which is null if no degree of freedom is left. */
  dispersion: number | null;
}

/** What a checkpoint holds. */
export interface State {
  basis: Basis;
  step: Step;
}

/** Only a fit that converged already knows its deviance and information where it ended. */
async function endPoint(comm: Communicator, { problem, information, rules }: Iteration, step: Step): Promise<Point> {
  const { coefficients = new Float64Array(rules.scales.length), deviance } = step;
  if (step.status === 'converged' && deviance !== undefined) return { coefficients, deviance };
  const local = accumulate(problem, coefficients, information.products);
  await reduceSums(comm, information.products.sums);
  if (comm.rank === 0) information.factorise();
  return { coefficients, deviance: Math.max(0, await comm.allreduce(local[local.length - 1], 'sum')) };
}

export async function summarise(
  comm: Communicator,
  iteration: Iteration,
  { basis, step }: State,
  target: TargetStatistics,
  { confidence = 0.95 }: { confidence?: number },
): Promise<GlmSummary> {
  const { problem, information, rules } = iteration;
  const { design, family } = problem;
  const end = await endPoint(comm, iteration, step);
  const logLikelihood = await logLikelihoodAt(comm, problem, target, end);
  const estimated = family.dispersion === undefined;
  const pearson = estimated && !rules.linear ? await pearsonAt(comm, problem, end.coefficients) : end.deviance;
  if (comm.rank !== 0) return comm.bcast<GlmSummary>(undefined);

  const estimates = end.coefficients.slice();
  toOwnUnits(matrixOf(estimates, estimates.length, 1), design, basis);
  for (const index of basis.aliased) estimates[index] = Number.NaN;
  const parameters = estimates.length - basis.aliased.length;
  const freedom = target.rows - parameters;
  const dispersion = family.dispersion ?? (freedom > 0 ? pearson / freedom : null);
  const covariance = covarianceOf(information, design, basis, dispersion ?? Number.NaN);
  const terms = tabulateTerms(
    design,
    estimates,
    covariance,
    await (estimated ? student(freedom) : normal()),
    confidence,
  );
  return comm.bcast({
    rows: target.rows,
    terms,
    separated: separating(step, information.collapsed).map((index) => terms[index].name),
    covariance,
    confidence,
    deviance: end.deviance,
    nullDeviance: rules.baseline?.deviance as number,
    residualDegreesOfFreedom: freedom,
    aic: finite(2 * (parameters + Number(estimated) - logLikelihood)),
    dispersion,
    // Under separation the deviance has reached its limit, which R too counts as converging.
    converged: step.status !== 'running',
    iterations: step.iteration,
    warnings: warningsOf(problem, target, step, { aliased: basis.aliased, collapsed: information.collapsed }),
  });
}
