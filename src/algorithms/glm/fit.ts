// Generalised linear models: logistic, Poisson and linear regression, with R's estimates and tests.
import type { NdArray } from 'ndarray';
import type { Communicator } from '../../communicator.ts';
import { RankwiseError } from '../../errors.ts';
import type { Design } from '../../features/design.ts';
import type { LocalArrays } from '../../features/from-arrays.ts';
import { matrixOf } from '../../linalg/dense/matrix.ts';
import { Workspace } from '../../linalg/memory/heap.ts';
import { DEFAULT_SEED } from '../../linalg/random.ts';
import type { FitControls, FitStatus } from '../fit-controls.ts';
import { checkDesign, tooManyTerms } from '../linear/check-design.ts';
import { withDesign } from '../linear/with-design.ts';
import { type Basis, findBasis, inBasis, shiftsOf, toOwnUnits } from './basis.ts';
import { FAMILIES } from './family.ts';
import type { FamilyName } from './family-kernel.ts';
import { covarianceOf, type GlmTerm, normal, student, tabulateTerms } from './inference.ts';
import { Curvature, type Iteration, iterate, sumOverRanks } from './irwls.ts';
import { devianceOffset, fitNullModel, minusTwiceLogLikelihood } from './likelihood.ts';
import { samplerFor, startFromSample } from './sample-start.ts';
import { COLD_START, type Point, type Rules, type Step } from './steps.ts';
import { checkTarget, surveyTarget, type TargetSurvey } from './target-survey.ts';
import { separating, warningsOf } from './warnings.ts';

export interface GlmOptions extends FitControls {
  /** By default `binomial`. */
  family?: FamilyName;
  /** The level of the terms' intervals. By default 0.95. */
  confidence?: number;
  /** What messages call the target. */
  targetName?: string;
}

export interface GlmFit extends FitStatus {
  family: FamilyName;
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
  /** 1 but for the Gaussian family, where it is null if no degree of freedom is left. */
  dispersion: number | null;
}

/** What a checkpoint holds. */
interface State {
  basis: Basis;
  step: Step;
}

export const MOST_TERMS = 8000;
const MOST_ITERATIONS = 50;
const TOLERANCE = 1e-8;

/** Fits by IRWLS. Every rank gets the same result. */
export function fitGlm(comm: Communicator, data: Design | LocalArrays, options: GlmOptions = {}): Promise<GlmFit> {
  return withDesign(comm, data, {}, (design) => fitDesign(comm, design, options));
}

async function fitDesign(comm: Communicator, design: Design, options: GlmOptions): Promise<GlmFit> {
  const { family = 'binomial', maxIterations = MOST_ITERATIONS, checkpoint, onProgress } = options;
  checkOptions(design, options);
  const saved = await checkpoint?.restore<State>();
  const sampler = saved ? undefined : samplerFor(design, options.seed ?? DEFAULT_SEED);
  const space = new Workspace();
  try {
    const survey = await surveyTarget(comm, design, family, (block) => sampler?.add(block));
    checkTarget(survey, family, options.targetName ?? 'the target');
    const sample = await sampler?.finish(comm);
    const basis = saved?.basis ?? (await chooseBasis(comm, design, sample));
    const problem = { design: inBasis(design, basis), family, shifts: shiftsOf(basis) };
    const rules = rulesOf(family, survey, basis, options.tolerance ?? TOLERANCE);
    const baseline = await fitNullModel(comm, problem, survey, rules);
    const iteration: Iteration = {
      problem,
      curvature: new Curvature(comm, space, problem, basis.aliased),
      rules: { ...rules, baseline },
      maxIterations,
      devianceOffset: devianceOffset(problem, survey),
      async afterStep(step) {
        onProgress?.({ phase: 'fitting', done: step.iteration, total: maxIterations, objective: step.deviance });
        if (step.status === 'running') await checkpoint?.offer((): State => ({ basis, step }));
      },
    };

    let start = COLD_START;
    if (saved) start = { ...saved.step, needsCurvature: true };
    else if (family === 'gaussian') start = { ...start, coefficients: new Float64Array(basis.scales.length) };
    else if (sample) start = await startFromSample(comm, inBasis(sample, basis), iteration);
    const step = await iterate(comm, start, iteration);
    return { ...(await summarise(comm, iteration, { basis, step }, survey, options)), nullDeviance: baseline.deviance };
  } finally {
    space.release();
    sampler?.release();
  }
}

function checkOptions(design: Design, { family = 'binomial', confidence = 0.95, maxIterations = 1 }: GlmOptions): void {
  if (!Object.hasOwn(FAMILIES, family)) {
    throw new RankwiseError('usage', `there is no family ${family}; choose binomial, poisson or gaussian`);
  }
  if (!(confidence > 0 && confidence < 1)) {
    throw new RankwiseError('usage', `the confidence level is ${confidence}; give a fraction such as 0.95`);
  }
  if (!(maxIterations >= 1)) throw new RankwiseError('usage', 'a fit needs at least one iteration');
  checkDesign(design);
  if (design.terms.length > MOST_TERMS) throw tooManyTerms(design, `glm takes ${MOST_TERMS} at most`);
}

/** Terms that are independent in a sample are so in all the rows. The reverse does not hold. */
async function chooseBasis(comm: Communicator, design: Design, sample?: Design): Promise<Basis> {
  const basis = await findBasis(comm, sample ?? design);
  return sample && basis.aliased.length > 0 ? findBasis(comm, design) : basis;
}

function rulesOf(family: FamilyName, { rows, spread }: TargetSurvey, { scales }: Basis, tolerance: number): Rules {
  const noise = 1e-14 * spread.weight * (1 + Math.abs(spread.mean));
  return { family, tolerance, scales, unit: spread.weight / rows, noise };
}

/** Where the fit ended. Only a fit that converged already knows its deviance and curvature there. */
async function settle(comm: Communicator, iteration: Iteration, step: Step): Promise<Point> {
  const { coefficients = new Float64Array(iteration.rules.scales.length), deviance } = step;
  if (step.status === 'converged' && deviance !== undefined) return { coefficients, deviance };
  const sums = await sumOverRanks(comm, iteration, { ...step, coefficients, needsCurvature: true });
  return { coefficients, deviance: Math.max(0, await comm.bcast(sums?.at(-1))) };
}

async function summarise(
  comm: Communicator,
  iteration: Iteration,
  { basis, step }: State,
  survey: TargetSurvey,
  { confidence = 0.95 }: GlmOptions,
): Promise<Omit<GlmFit, 'nullDeviance'>> {
  const { problem, curvature } = iteration;
  const { design, family } = problem;
  const end = await settle(comm, iteration, step);
  const likelihood = await minusTwiceLogLikelihood(comm, problem, survey, end);
  if (comm.rank !== 0) return comm.bcast<Omit<GlmFit, 'nullDeviance'>>(undefined);

  const estimates = end.coefficients.slice();
  toOwnUnits(matrixOf(estimates, estimates.length, 1), design, basis);
  for (const index of basis.aliased) estimates[index] = Number.NaN;
  const parameters = estimates.length - basis.aliased.length;
  const freedom = survey.rows - parameters;
  const isGaussian = family === 'gaussian';
  const dispersion = !isGaussian ? 1 : freedom > 0 ? end.deviance / freedom : null;
  const covariance = covarianceOf(curvature, design, basis, dispersion ?? Number.NaN);
  const reference = await (isGaussian ? student(freedom) : normal());
  const terms = tabulateTerms(design, estimates, covariance, reference, confidence);
  return comm.bcast({
    family,
    rows: survey.rows,
    terms,
    separated: separating(step, curvature.collapsed).map((index) => terms[index].name),
    covariance,
    confidence,
    deviance: end.deviance,
    residualDegreesOfFreedom: freedom,
    aic: likelihood === null ? null : likelihood + 2 * (parameters + (isGaussian ? 1 : 0)),
    dispersion,
    // Under separation the deviance has reached its limit, which R too counts as converging.
    converged: step.status !== 'running',
    iterations: step.iteration,
    warnings: warningsOf(problem, survey, step, { aliased: basis.aliased, collapsed: curvature.collapsed }),
  });
}
