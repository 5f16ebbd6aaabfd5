// Which of a model's terms matter most, for its summary and its figures.
import { requireTarget, type TableColumnOptions } from '../table-options.ts';
import type { AdmmOutcome, AdmmTerm, Label } from './outcome.ts';

export interface SizedTerm extends AdmmTerm {
  /** The weight times its column's deviation where that is known, and otherwise the weight. */
  effect: number;
}

export interface ModelTerms {
  intercept: AdmmTerm;
  /** The largest effect first. */
  weights: SizedTerm[];
}

/** What tells a term's column from the others: names from `--names` may repeat. */
export function columnOf({ name, index }: AdmmTerm): string {
  return index === undefined ? name : `${index}`;
}

/** The terms of each model, of the chosen step of the path or of another. */
export function termsByModel({ result, details: { deviations } }: AdmmOutcome, terms = result.terms): ModelTerms[] {
  const models = new Map<Label | undefined, ModelTerms>();
  for (const term of terms) {
    const model = models.get(term.class);
    if (model) model.weights.push({ ...term, effect: term.estimate * (deviations?.get(columnOf(term)) ?? 1) });
    else models.set(term.class, { intercept: term, weights: [] });
  }
  for (const { weights } of models.values()) weights.sort(byEffect);
  return [...models.values()];
}

/** A LIBSVM file's has no name. */
export function targetOf(table: TableColumnOptions): string | undefined {
  return (table.target ?? table.formula) === undefined ? undefined : requireTarget(table, 'admm');
}

export function byEffect(a: SizedTerm, b: SizedTerm): number {
  return Math.abs(b.effect) - Math.abs(a.effect);
}

export function effectName({ details }: AdmmOutcome): string {
  return details.deviations ? 'Weight × deviation' : 'Weight';
}
