// What a user should know before trusting the table.
import type { Design } from '../../../features/design.ts';
import { option } from '../../../option-names.ts';
import { counted } from '../../../wording.ts';
import { INTERCEPT } from '../../linear/linear-predictor.ts';
import { listNames } from '../../linear/name-list.ts';
import { logarithmAdvice } from '../preparation/checks.ts';
import type { Estimate, EstimateOptions } from '../solver/estimate.ts';
import type { Step } from '../solver/steps.ts';
import type { GlmSummary } from './result.ts';
import type { Separation } from './separation.ts';

/** What the passes after the fit found. */
export interface Findings {
  rowsAtEdge: number;
  lacksLogarithm: boolean;
  unitLeverages: number;
  separation?: Separation;
}

/** A residual sum of squares below this share of the total is rounding. */
const EXACT = 1e-24;
/** Pearson's χ² must be this many times its degrees of freedom, and this many standard deviations above them. */
const OVERDISPERSED = 1.25;
const CLEARLY = 4;
const FEW_CLUSTERS = 10;

/** Under separation the deviance has reached its limit, which R too counts as converging. */
export function hasConverged({ status }: Step): boolean {
  return status === 'converged' || status === 'separated';
}

function* aboutTerms(design: Design, { equations }: Estimate): Iterable<string> {
  const aliased = design.terms.filter((_, term) => equations.information.aliased.has(1 + term));
  if (aliased.length > 0) {
    const subject = aliased.length === 1 ? 'it' : 'each';
    const others = design.absorbed?.length ? 'the absorbed factors and earlier terms' : 'earlier terms';
    yield `no estimate for ${listNames(aliased)}: ${subject} is constant or depends on ${others}`;
  }
  const single = design.categorical.filter(({ levels }) => levels.length === 0).map(({ name }) => name);
  if (single.length > 0) yield `no term for ${listNames(single)}: the fitted rows have only one level`;
}

function* aboutEnding(design: Design, estimated: Estimate, { rowsAtEdge, separation }: Findings): Iterable<string> {
  const { step, problem, shape } = estimated;
  const { family, link } = problem;
  if (rowsAtEdge > 0) {
    yield `the fit did not converge: with the ${link.name} link, the likelihood is highest where some rows' means are at the limit of their range, so the standard errors are not valid; choose another ${option('link')}`;
  } else if (separation) {
    const rows = family.targetKind?.startsWith('class') ? "some rows' classes" : "some rows' counts of 0";
    yield `separation by ${listNames(separation.causes)}: ${rows} are predicted perfectly, so these estimates grow without bound and their standard errors and p-values mean nothing; merge rare levels, drop the column, or fit with a penalty`;
  } else if (step.status === 'singular') {
    const names = step.collapsed.map((index) => design.terms[index - 1] ?? INTERCEPT);
    yield `the fit did not converge: the weights leave next to no information on ${listNames(names)}; look for extreme weights or values`;
  } else if (step.status === 'stalled') {
    yield `the fit did not converge: after ${counted(step.iteration, 'iteration')} no step lowered the deviance; look for extreme values, or choose another ${option('link')}`;
  } else if (step.status === 'stopped') {
    yield `the fit had not converged after ${step.iteration} iterations; raise ${option('maxIterations')}`;
  }
  if (shape?.atLimit) {
    const { name, estimate } = family.parameter ?? {};
    yield `${name} grows without bound, since the counts are not overdispersed; ${option('family', estimate?.limitFamily)} gives the same fit`;
  }
}

function* aboutDispersion(
  { problem: { family }, target, step }: Estimate,
  fit: Omit<GlmSummary, 'warnings'>,
): Iterable<string> {
  const freedom = fit.residualDegreesOfFreedom;
  if (family.counts && target.fractional > 0) yield family.counts.warning(target.fractional);
  if (family.dispersion === undefined && freedom <= 0) {
    yield 'there are as many estimates as rows, so the fit is exact and has no standard errors';
  } else if (
    family.dispersion === undefined &&
    step.pearson <= (EXACT * target.spread.squares) / family.variance(target.spread.mean)
  ) {
    yield 'the terms give the target exactly, so the standard errors and p-values are only rounding';
  }
  // The variance of χ² is larger than twice its degrees of freedom where the expected counts are small.
  const deviation = Math.sqrt(
    freedom * (2 + target.rows / (target.spread.weight * family.variance(target.spread.mean))),
  );
  const isOverdispersed =
    freedom > 0 && step.pearson > Math.max(OVERDISPERSED * freedom, freedom + CLEARLY * deviation);
  if (family.whenOverdispersed && isOverdispersed && hasConverged(step) && !fit.robust) {
    const remedies = [...family.whenOverdispersed.map((name) => option('family', name)), option('robust', 'HC1')];
    const ratio = Number((step.pearson / freedom).toPrecision(3));
    yield `the target is overdispersed: its variance is ${ratio} times what the ${family.name} family assumes, so the standard errors and p-values are too small; use ${remedies.join(' or ')}`;
  }
}

function* aboutSandwich(
  { clusters = [], terms, anova, robust }: Omit<GlmSummary, 'warnings'>,
  { unitLeverages, separation }: Findings,
): Iterable<string> {
  for (const { name, count } of clusters.filter(({ count }) => count < FEW_CLUSTERS)) {
    yield `${name} has only ${count} clusters, and with so few the standard errors tend to be too small`;
  }
  const negative = terms.filter(({ estimate, standardError }) => estimate !== null && standardError === null);
  if (!separation && clusters.length > 1 && negative.length > 0) {
    yield `no standard error for ${listNames(negative.map(({ name }) => name))}: two-way clustering gave a negative variance; cluster by one column`;
  }
  if (!separation && unitLeverages > 0)
    yield `HC3 leaves out ${counted(unitLeverages, 'row')} of leverage 1, for which it is not defined; the terms that fit them have standard errors that are too small`;
  if (anova && robust)
    yield 'the likelihood-ratio tests take the rows as independent, with the variance of the family; only the standard errors are robust';
  const untested = anova?.filter(({ statistic }) => statistic === null).map(({ term }) => term) ?? [];
  if (untested.length > 0)
    yield `no test of ${listNames(untested)}: the fit without it did not converge, or has no dispersion`;
}

export function warningsOf(
  design: Design,
  estimated: Estimate,
  fit: Omit<GlmSummary, 'warnings'>,
  findings: Findings,
  { offsetName }: EstimateOptions,
): string[] {
  const warnings = [...aboutTerms(design, estimated), ...aboutEnding(design, estimated, findings)];
  if (findings.lacksLogarithm) {
    warnings.unshift(
      `the offset ${offsetName ? `${offsetName} ` : ''}fits much worse than its logarithm; ${logarithmAdvice(offsetName)}`,
    );
  }
  if (fit.perfectRows) {
    const levels = fit.absorbed
      ?.filter(({ droppedLevels }) => droppedLevels > 0)
      .map(({ name, droppedLevels }) => `${counted(droppedLevels, 'level')} of ${name}`);
    const how = estimated.problem.family.targetKind === 'class' ? 'has only one class' : 'is always 0';
    warnings.push(
      `left out ${counted(fit.perfectRows, 'row')} that the effects fit perfectly: the target ${how} in ${levels?.join(' and ')}`,
    );
  }
  return [...warnings, ...aboutDispersion(estimated, fit), ...aboutSandwich(fit, findings)];
}
