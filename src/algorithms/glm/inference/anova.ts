// The likelihood-ratio test of each term of the formula that no other term contains, as R's drop1(test = "LRT").
import { type Design, termGroups } from '../../../features/design.ts';
import { Workspace } from '../../../linalg/memory/heap.ts';
import { withoutTerms } from '../../linear/design-views.ts';
import { widthOf } from '../equations/equations.ts';
import { type Estimate, type EstimateOptions, estimate } from '../solver/estimate.ts';
import type { Solver } from '../solver/iteration.ts';
import type { GlmTermTest } from './result.ts';
import { finite } from './terms.ts';
import { hasConverged } from './warnings.ts';

export function countEstimates({ problem, equations }: Estimate): number {
  return widthOf(problem) - equations.information.aliased.size;
}

/** Collective. As in R, a family's own parameter stays at its estimate in the whole model. */
export async function testTerms(
  solver: Solver,
  design: Design,
  whole: Estimate,
  dispersion: number,
  options: EstimateOptions,
): Promise<GlmTermTest[]> {
  const { default: gammainc } = await import('@stdlib/math-base-special-gammainc');
  const { problem, step, target } = whole;
  const groups = termGroups(design);
  const droppable = groups.filter(
    (group) =>
      !groups.some((other) => other !== group && group.variables.every((name) => other.variables.includes(name))),
  );
  const refit = { ...options, fixedParameter: true, checkpoint: undefined, onProgress: undefined };
  const tests: GlmTermTest[] = [];
  for (const { name, terms } of droppable) {
    const space = new Workspace();
    const reduced = await estimate({ ...solver, space }, withoutTerms(design, terms), problem, refit).finally(() =>
      space.release(),
    );
    const df = countEstimates(whole) - countEstimates(reduced);
    const ratio =
      problem.family.likelihoodRatio?.(reduced.step.deviance, step.deviance, target.rows) ??
      (reduced.step.deviance - step.deviance) / dispersion;
    const statistic = hasConverged(reduced.step) ? Math.max(0, df > 0 ? ratio : 0) : Number.NaN;
    const p = df > 0 ? gammainc(statistic / 2, df / 2, true, true) : Number.NaN;
    tests.push({ term: name, df, statistic: finite(statistic), p: finite(p) });
    options.onProgress?.({ phase: 'testing terms', done: tests.length, total: droppable.length, counts: 'work' });
  }
  return tests;
}
