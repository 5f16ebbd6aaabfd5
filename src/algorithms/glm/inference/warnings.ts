import type { DesignLayout } from '../../../features/design.ts';
import { option } from '../../../option-names.ts';
import { INTERCEPT } from '../../linear/linear-predictor.ts';
import { listNames } from '../../linear/name-list.ts';
import type { Problem } from '../equations/single-response.ts';
import { type Step, stillMoving } from '../solver/steps.ts';
import type { TargetStatistics } from '../preparation/target-statistics.ts';

/** A residual sum of squares below this share of the total is rounding. */
const EXACT = 1e-24;

/** The coefficients that grow without bound. The intercept is named only if it does so alone. */
export function separating(step: Step, collapsed: number[]): number[] {
  if (step.status !== 'separated') return [];
  const moving = [...new Set([...stillMoving(step), ...collapsed])].sort((a, b) => a - b);
  return moving.length > 1 ? moving.filter((index) => index > 0) : moving;
}

/** Where a reference level is separated, most other levels of its column run off, so it is named in their place. */
function separatingNames({ terms, numeric, categorical }: DesignLayout, step: Step, collapsed: number[]): string[] {
  const separated = separating(step, collapsed);
  const byLevelsAlone = stillMoving(step).includes(0) && !numeric.some(({ term }) => separated.includes(1 + term));
  const unnamed = new Set(separated);
  const references: string[] = [];
  for (const { name, firstTerm, levels, reference } of categorical) {
    const own = separated.filter((index) => index > firstTerm && index <= firstTerm + levels.length);
    if (!byLevelsAlone || own.length < Math.max(2, levels.length / 2) || reference === undefined) continue;
    references.push(`the reference level ${name}=${reference} (with ${own.length} terms of ${name})`);
    for (const index of own) unnamed.delete(index);
  }
  return [...references, ...[...unnamed].map((index) => (index === 0 ? INTERCEPT : terms[index - 1]))];
}

/** What a user should know before trusting the table. `aliased` and `collapsed` number coefficients. */
export function warningsOf(
  { design, family }: Problem,
  target: TargetStatistics,
  step: Step,
  { aliased, collapsed }: { aliased: number[]; collapsed: number[] },
): string[] {
  const names = [INTERCEPT, ...design.terms];
  const list = (indices: number[]): string => listNames(indices.map((index) => names[index]));
  const warnings: string[] = [];
  if (aliased.length > 0) {
    const verbs = aliased.length === 1 ? 'it is constant or depends' : 'each is constant or depends';
    warnings.push(`no estimate for ${list(aliased)}: ${verbs} on earlier terms`);
  }
  const single = design.categorical.filter(({ levels }) => levels.length === 0).map(({ name }) => name);
  if (single.length > 0) warnings.push(`no term for ${listNames(single)}: the fitted rows have only one level`);
  if (step.status === 'separated') {
    const rows = family.targetKind === 'class' ? "some rows' classes" : "some rows' counts of 0";
    warnings.push(
      `separation by ${listNames(separatingNames(design, step, collapsed))}: ${rows} are predicted perfectly, so these estimates grow without bound ` +
        'and their standard errors and p-values mean nothing; merge rare levels, drop the column, or fit with a penalty',
    );
  } else if (collapsed.length > 0) {
    warnings.push(`no standard error for ${list(collapsed)}: the weights leave next to no information on them`);
  }
  if (step.status === 'running') {
    warnings.push(`the fit had not converged after ${step.iteration} iterations; raise ${option('maxIterations')}`);
  }
  if (family.counts && target.fractional > 0) warnings.push(family.counts.warning(target.fractional));
  if (family.dispersion === undefined && target.rows <= names.length - aliased.length) {
    warnings.push('there are as many estimates as rows, so the fit is exact and has no standard errors');
  } else if (family.dispersion === undefined && (step.deviance ?? 1) <= EXACT * target.spread.squares) {
    warnings.push('the terms give the target exactly, so the standard errors and p-values are only rounding');
  }
  return warnings;
}
