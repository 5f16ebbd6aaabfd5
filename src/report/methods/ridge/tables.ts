import type { RidgeOutcome } from '../../../models/ridge/outcome.ts';
import type { CsvTable } from '../../blocks.ts';

export function ridgeTables({ result: { terms, cv } }: RidgeOutcome): CsvTable[] {
  const folds = (cv[0]?.foldR2 ?? []).map((_, fold) => `r2Fold${fold + 1}`);
  return [
    {
      file: 'terms.csv',
      columns: ['term', 'estimate', 'standardized'],
      rows: terms.map((term) => [term.name, term.estimate, term.standardized ?? null]),
    },
    {
      file: 'cv.csv',
      columns: ['alpha', 'r2', 'rmse', ...folds],
      rows: cv.map(({ alpha, r2, rmse, foldR2 }) => [alpha, r2, rmse, ...foldR2]),
    },
  ];
}
