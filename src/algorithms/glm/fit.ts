// Generalised linear models by iteratively reweighted least squares (McCullagh and Nelder, section 2.5).
//
// Each iteration is one pass over the local rows, a reduction of O(p²) numbers and a broadcast of O(p). Rank 0 alone
// solves, so ranks on unlike hosts cannot come to differ. It solves for the change in the coefficients, so each step
// corrects the rounding of the one before.
import type { Communicator } from '../../communicator.ts';
import type { Design } from '../../features/design.ts';
import { Workspace } from '../../linalg/memory/heap.ts';
import { DEFAULT_SEED } from '../../linalg/random.ts';
import { checkDesign, tooManyTerms } from '../linear/check-design.ts';
import { reduceSums } from '../linear/term-products.ts';
import { type RegressionData, withDesign } from '../linear/with-design.ts';
import { accumulate } from './equations/single-response.ts';
import { chooseBasis, inBasis, shiftsOf } from './preparation/basis.ts';
import type { Family } from './families/family.ts';
import type { FamilyName } from './families/table.ts';
import { Information, type Iteration } from './equations/information.ts';
import { fitNullModel } from './inference/likelihood.ts';
import { LINKS } from './links/table.ts';
import { type AnyGlmOptions, checkOptions, familyAndLinkOf, type GlmOptions, MAX_TERMS } from './options.ts';
import { samplerFor, startFromSample } from './solver/sample-start.ts';
import { advance, COLD_START, halve, type Step } from './solver/steps.ts';
import { type GlmFit, type GlmSummary, type State, summarise } from './inference/summary.ts';
import { checkTarget, targetStatistics } from './preparation/target-statistics.ts';

/** Steps from `start` until the fit ends or the iterations run out. */
async function irwls(comm: Communicator, start: Step, iteration: Iteration): Promise<Step> {
  const { problem, information, rules, maxIterations } = iteration;
  let step = start;
  while (step.status === 'running' && step.iteration < maxIterations) {
    const products = step.needsInformation ? information.products : undefined;
    const local = accumulate(problem, step.coefficients, products);
    const [sums] = await Promise.all([comm.reduce(local, 'sum'), products && reduceSums(comm, products.sums)]);
    if (sums && products) information.factorise();
    const next = sums && (halve(step, sums[sums.length - 1], rules) ?? advance(step, information.solve(sums), rules));
    step = await comm.bcast(next);
    await iteration.afterStep?.(step);
  }
  return step;
}

/** Collective. Every rank gets the same result. */
export async function fitGlm<F extends FamilyName | Family = FamilyName>(
  comm: Communicator,
  data: RegressionData,
  options: GlmOptions<F> = {},
): Promise<GlmFit<F extends FamilyName ? FamilyName : F>> {
  checkOptions(options);
  const summary = await withDesign(comm, data, {}, (design) => fitDesign(comm, design, options));
  const link = options.link ?? familyAndLinkOf(options).family.link;
  return { family: (options.family ?? 'binomial') as never, link, ...summary };
}

async function fitDesign(comm: Communicator, design: Design, options: AnyGlmOptions): Promise<GlmSummary> {
  const { maxIterations = 50, tolerance = 1e-8, checkpoint, onProgress } = options;
  const { family, link } = familyAndLinkOf(options);
  checkDesign(design);
  if (design.terms.length > MAX_TERMS) throw tooManyTerms(design, `glm takes ${MAX_TERMS} at most`);
  const saved = await checkpoint?.restore<State>();
  const sampler = saved ? undefined : samplerFor(design, options.seed ?? DEFAULT_SEED);
  const space = new Workspace();
  try {
    const target = await targetStatistics(comm, design, family, (block) => sampler?.add(block));
    checkTarget(target, family, options.targetName ?? 'the target');
    const sample = await sampler?.finish(comm);
    const basis = saved?.basis ?? (await chooseBasis(comm, design, sample));
    const problem = { design: inBasis(design, basis), family, link, shifts: shiftsOf(basis) };
    const { weight, mean } = target.spread;
    const linear = family.leastSquaresLink !== undefined && LINKS[family.leastSquaresLink] === link;
    const noise = 1e-14 * weight * (1 + Math.abs(mean));
    const rules = { linear, tolerance, scales: basis.scales, unit: weight / target.rows, noise };
    const baseline = await fitNullModel(comm, irwls, problem, target, rules);
    const iteration: Iteration = {
      problem,
      information: new Information(comm, space, problem, basis.aliased),
      rules: { ...rules, baseline },
      maxIterations,
      async afterStep(step) {
        onProgress?.({ phase: 'fitting', done: step.iteration, total: maxIterations, objective: step.deviance });
        if (step.status === 'running') await checkpoint?.offer((): State => ({ basis, step }));
      },
    };

    let start = COLD_START;
    if (saved) start = { ...saved.step, needsInformation: true };
    else if (linear) start = { ...start, coefficients: new Float64Array(basis.scales.length) };
    else if (sample) start = await startFromSample(comm, irwls, inBasis(sample, basis), iteration);
    const step = await irwls(comm, start, iteration);
    return await summarise(comm, iteration, { basis, step }, target, options);
  } finally {
    space.release();
    sampler?.release();
  }
}
