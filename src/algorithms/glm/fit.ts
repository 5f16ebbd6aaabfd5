// Generalised linear models by iteratively reweighted least squares (McCullagh and Nelder, section 2.5).
//
// Each iteration is one pass over the local rows. The score and the deviance are added up on every rank, and the
// O(p²) numbers of XᵀWX on rank 0, which solves and broadcasts the step. It solves for the change in the coefficients,
// so each step corrects the rounding of the one before.
import type { Communicator } from '../../communicator.ts';
import type { Design } from '../../features/design.ts';
import { Workspace } from '../../linalg/memory/heap.ts';
import { type RegressionData, withDesign } from '../linear/with-design.ts';
import { sumsOf } from './equations/equations.ts';
import type { Family } from './families/family.ts';
import type { FamilyName } from './families/table.ts';
import type { Absorption } from './fixed-effects/absorb.ts';
import type { GlmFit, GlmSummary } from './inference/result.ts';
import { summarise } from './inference/summary.ts';
import { type AnyGlmOptions, checkOptions, familyAndLinkOf, type GlmOptions } from './options.ts';
import { checkTerms, noValidMeans } from './preparation/checks.ts';
import { estimate } from './solver/estimate.ts';
import type { Iteration } from './solver/iteration.ts';
import { advance, halve, type Step } from './solver/steps.ts';

/** Steps from `start` until the fit ends. Every rank takes the same steps. */
async function irwls(comm: Communicator, start: Step, iteration: Iteration): Promise<Step> {
  const { problem, equations, rules } = iteration;
  let step = start;
  while (step.status === 'running') {
    const from = step;
    const local = equations.accumulate(problem, from);
    const sums = sumsOf(await comm.allreduceInto(local, 'sum'));
    step = halve(from, sums.deviance, rules) ?? advance(from, sums, await equations.solve(sums, from), rules);
    await iteration.afterStep?.(step, from);
  }
  return step;
}

/** Collective: fits a generalised linear model by maximum likelihood. Every rank gets the same result. */
export async function fitGlm<F extends FamilyName | Family = FamilyName>(
  comm: Communicator,
  data: RegressionData,
  options: GlmOptions<F> = {},
): Promise<GlmFit<F extends FamilyName ? FamilyName : F>> {
  const summary = await withDesign(comm, data, {}, (design) => fitDesign(comm, design, options));
  const link = options.link ?? familyAndLinkOf(options).family.link;
  return { family: (options.family ?? 'binomial') as never, link, ...summary };
}

async function fitDesign(comm: Communicator, whole: Design, options: AnyGlmOptions): Promise<GlmSummary> {
  checkOptions(options, whole.clusters?.length);
  checkTerms(whole);
  const model = familyAndLinkOf(options);
  const solver = { comm, space: new Workspace(), irwls };
  let absorption: Absorption | undefined;
  try {
    if (whole.absorbed?.length) {
      absorption = await (await import('./fixed-effects/absorb.ts')).absorb(comm, solver.space, whole, model, options);
    }
    const design = absorption?.design ?? whole;
    const estimated = await estimate(solver, design, model, { ...options, absorption });
    if (estimated.step.status === 'invalid') throw noValidMeans(model);
    return await summarise(solver, design, estimated, { ...options, absorption });
  } finally {
    absorption?.release();
    solver.space.release();
  }
}
