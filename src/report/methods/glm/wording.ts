// What the summary, the figures and the tables of a GLM call things.
import type { GlmTerm } from '../../../algorithms/glm/inference/terms.ts';
import { familyAndLinkOf } from '../../../algorithms/glm/options.ts';
import type { GlmResult } from '../../../models/glm/outcome.ts';

export function statisticOf(result: GlmResult): 'z' | 't' {
  return familyAndLinkOf(result).family.dispersion === undefined ? 't' : 'z';
}

export function levelOf({ confidence }: GlmResult): string {
  return `${Number((100 * confidence).toFixed(6))}%`;
}

export function labelOf(term: GlmTerm): string {
  return term.class === undefined ? term.name : `${term.class}: ${term.name}`;
}

/** Under the log link, what a coefficient's exponential is depends on what the mean is. */
export function ratioOf(result: GlmResult): string | undefined {
  const { family, link } = familyAndLinkOf(result);
  return link.ratio?.[family.targetKind ?? 'number'] ?? link.ratio?.number;
}
