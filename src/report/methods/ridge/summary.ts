import type { RidgeTerm } from '../../../algorithms/ridge/fit.ts';
import type { RidgeOutcome, RidgeResult } from '../../../models/ridge/outcome.ts';
import { wholeResult } from '../../../option-names.ts';
import type { Grid, TextBlock } from '../../blocks.ts';

const TERMS_SHOWN = 20;

/** Without the intercept. */
export function largestTerms({ terms }: RidgeResult): RidgeTerm[] {
  const size = (term: RidgeTerm): number => Math.abs(term.standardized ?? 0);
  return terms
    .slice(1)
    .sort((a, b) => size(b) - size(a))
    .slice(0, TERMS_SHOWN);
}

export function ridgeSummary({ result }: RidgeOutcome): TextBlock[] {
  const { terms, cv, train, test } = result;
  const count = terms.length - 1;
  const validation: Grid = {
    kind: 'table',
    title: `Cross-validation on ${cv[0]?.foldR2.length} folds`,
    columns: ['α', 'R²', 'RMSE', ''],
    rows: cv.map(({ alpha, r2, rmse }) => [alpha, r2, rmse, cv.length > 1 && alpha === result.alpha ? 'best' : '']),
  };
  return [
    {
      kind: 'table',
      title: count > TERMS_SHOWN ? `The ${TERMS_SHOWN} largest of ${count} terms` : 'Terms, largest first',
      caption: count > TERMS_SHOWN ? `For all of them, see ${wholeResult()}.` : undefined,
      columns: ['Term', 'Estimate', 'Per deviation'],
      rows: [terms[0], ...largestTerms(result)].map((term) => [term.name, term.estimate, term.standardized ?? null]),
    },
    ...(cv.length > 0 ? [validation] : []),
    {
      kind: 'table',
      title: `Scores at α = ${result.alpha}`,
      caption: `Optimality ${result.optimality?.toExponential(1)}: the residual of the normal equations on all fitted rows.`,
      columns: ['', 'Rows', 'R²', 'RMSE'],
      rows: [
        ['Fitted', train.rows, train.r2, train.rmse],
        ...(test ? [['Held out', test.rows, test.r2, test.rmse]] : []),
      ],
    },
  ];
}
