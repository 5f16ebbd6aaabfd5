// All that goes before the loop of fit.ts: the checks of the target, the basis, the equations and the start.
import type { Design } from '../../../features/design.ts';
import { DEFAULT_SEED } from '../../../linalg/random.ts';
import type { Problem } from '../equations/equations.ts';
import type { Absorption } from '../fixed-effects/absorb.ts';
import { type AnyGlmOptions, type FamilyAndLink, isMulticlass, MAX_ITERATIONS, TOLERANCE } from '../options.ts';
import { type Basis, inBasis, shiftsOf } from '../preparation/basis.ts';
import { checkClasses, checkOffsetSize } from '../preparation/checks.ts';
import { chooseBasis } from '../preparation/find-basis.ts';
import { checkTarget, type TargetStatistics, targetStatistics } from '../preparation/target-statistics.ts';
import { type GlmIteration, restoreState, STATE_VERSION, type State } from './checkpoint.ts';
import { equationsOf, type Iteration, type Solver } from './iteration.ts';
import { amongAllTerms, devianceAtZero, fitIntercept } from './null-model.ts';
import { rulesOf } from './rules.ts';
import { samplerFor, startFromSample } from './sample-start.ts';
import { fitWithShape, type Shape } from './shape.ts';
import { COLD_START, type Step } from './steps.ts';

export interface Estimate extends Iteration {
  basis: Basis;
  /** The last one. */
  step: Step & Required<Pick<Step, 'coefficients' | 'deviance' | 'pearson' | 'optimality' | 'collapsed'>>;
  target: TargetStatistics;
  /** Of the intercept alone, or of no coefficient at all in a model that has none. */
  nullDeviance: number;
  history: GlmIteration[];
  shape?: Shape;
}

export interface EstimateOptions extends AnyGlmOptions {
  /** Whether a family's own parameter stays as it is given. */
  fixedParameter?: boolean;
  absorption?: Absorption;
}

/** Keeps the history, reports progress and offers checkpoints. */
function recorder(
  iteration: Iteration,
  basis: Basis,
  history: GlmIteration[],
  options: EstimateOptions,
): Iteration['afterStep'] {
  let since = performance.now();
  return async (step, from) => {
    if (from.iteration > 0 && !step.halvings && step.deviance !== undefined) {
      const again = history.at(-1)?.iteration === from.iteration ? history.pop() : undefined;
      const seconds = (again?.seconds ?? 0) + (performance.now() - since) / 1000;
      history.push({ iteration: from.iteration, deviance: step.deviance, seconds });
      since = performance.now();
    }
    const { problem, rules, equations } = iteration;
    options.onProgress?.({
      phase: 'fitting',
      done: step.iteration,
      total: rules.maxIterations,
      objective: step.deviance,
    });
    if (step.status !== 'running') return;
    await options.checkpoint?.offer((): State => {
      const aliased = [...equations.information.aliased].filter((index) => index < basis.scales.length);
      return {
        version: STATE_VERSION,
        basis: { ...basis, aliased },
        step,
        history,
        parameter: problem.family.parameter?.value,
      };
    });
  };
}

/** Collective: the maximum of the likelihood. */
export async function estimate(
  solver: Solver,
  design: Design,
  model: FamilyAndLink,
  options: EstimateOptions,
): Promise<Estimate> {
  const { comm, irwls } = solver;
  const { maxIterations = MAX_ITERATIONS, tolerance = TOLERANCE, absorption, targetName = 'the target' } = options;
  const saved = await restoreState(options.checkpoint, design);
  const sampler = saved || absorption ? undefined : samplerFor(design, options.seed ?? DEFAULT_SEED);
  try {
    let target = await targetStatistics(comm, design, model.family, (block) => sampler?.add(block));
    checkTarget(target, model, targetName);
    checkOffsetSize(target, model, options.offsetName);
    const predictors = isMulticlass(model.family) ? checkClasses(design, target, options) - 1 : 1;
    const sample = await sampler?.finish(comm);
    const basis = saved?.basis ?? (await chooseBasis(comm, design, sample));

    const { mean, squares, weight } = target.spread;
    const { parameter } = model.family;
    const toEstimate = options.fixedParameter ? undefined : parameter?.estimate;
    const problem: Problem = {
      family:
        (toEstimate && parameter?.at(saved?.parameter ?? toEstimate.start(mean, squares / weight))) ?? model.family,
      link: model.link,
      design: inBasis(design, basis),
      shifts: shiftsOf(basis),
      predictors,
      typicalPredictor: isMulticlass(model.family) ? 0 : model.link.link(mean),
      needsPearson: model.family.dispersion === undefined || target.binary < target.rows,
    };
    const scales = Float64Array.from(
      { length: predictors * basis.scales.length },
      (_, i) => basis.scales[i % basis.scales.length],
    );
    const rules = rulesOf(problem, target, { tolerance, maxIterations, scales });
    let intercept = basis.constant.length > 0 ? await fitIntercept(solver, problem, target, rules) : undefined;
    const simplest = intercept ?? {
      coefficients: new Float64Array(0),
      deviance: await devianceAtZero(solver, problem),
    };
    rules.baseline = amongAllTerms(
      problem,
      { ...simplest, deviance: simplest.deviance || Number.POSITIVE_INFINITY },
      basis.constant,
    );
    const equations =
      (await absorption?.equationsOf(problem, basis.aliased, rules)) ?? equationsOf(solver, problem, basis.aliased);
    const iteration: Iteration = { problem, equations, rules };
    const history = saved?.history ?? [];
    iteration.afterStep = recorder(iteration, basis, history, options);

    let start = saved?.step ?? COLD_START;
    if (!saved && (rules.linear || isMulticlass(model.family)))
      start = { ...start, coefficients: rules.baseline.coefficients };
    if (sample && !rules.linear) start = await startFromSample(solver, inBasis(sample, basis), iteration, start);
    const [step, shape] = toEstimate
      ? await fitWithShape(solver, start, iteration, toEstimate.limit(mean))
      : [await irwls(comm, start, iteration)];
    if (shape) {
      target = await targetStatistics(comm, design, iteration.problem.family);
      intercept &&= await fitIntercept(solver, iteration.problem, target, rules);
    }
    const hasIntercept = intercept && basis.constant[0] === 0;
    const nullDeviance =
      hasIntercept && intercept ? intercept.deviance : await devianceAtZero(solver, iteration.problem);
    return { ...iteration, basis, step: step as Estimate['step'], target, nullDeviance, history, shape };
  } finally {
    sampler?.release();
  }
}
