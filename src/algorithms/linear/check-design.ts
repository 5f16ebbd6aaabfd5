import { RankwiseError } from '../../errors.ts';
import type { Design, DesignLayout } from '../../features/design.ts';
import { option } from '../../option-names.ts';

/** Refuses a design that no regression can fit. */
export function checkDesign(design: Design): void {
  if (design.rows === 0) throw new RankwiseError('input', 'there are no rows to fit');
  if (design.hasMissing) {
    throw new RankwiseError(
      'usage',
      `a regression cannot keep missing cells; use ${option('missing', 'drop')}, mean or zero`,
    );
  }
}

/** The error for a design past a method's limit. It names the column that is most to blame. */
export function tooManyTerms({ terms, categorical }: DesignLayout, limit: string): RankwiseError {
  const [widest] = categorical.toSorted((a, b) => b.levels.length - a.levels.length);
  const levels = widest ? widest.levels.length + (widest.reference === undefined ? 0 : 1) : 0;
  const advice =
    levels > terms.length / 10
      ? `${widest.name} alone has ${levels} levels: if it is an identifier, leave it out with ${option('drop')}`
      : `choose fewer with ${option('features')} or ${option('drop')}`;
  return new RankwiseError('limit', `the model has ${terms.length} terms, but ${limit}; ${advice}`);
}

export function tooLargeToSquare(name: string): RankwiseError {
  return new RankwiseError('input', `${name} has values too large to square; rescale it, or ${option('drop')} it`);
}

/** Refuses rows whose terms are not those of a fit. The fit's first term is its intercept. */
export function checkSameTerms(fit: { terms: readonly { name: string }[] }, { terms }: DesignLayout): void {
  if (terms.length !== fit.terms.length - 1) {
    throw new RankwiseError(
      'usage',
      `the model has ${fit.terms.length - 1} terms, but these rows have ${terms.length}`,
    );
  }
  const other = terms.findIndex((name, term) => name !== fit.terms[1 + term].name);
  if (other >= 0) {
    const expected = fit.terms[1 + other].name;
    throw new RankwiseError('usage', `these rows have the term ${terms[other]} where the model has ${expected}`);
  }
}
