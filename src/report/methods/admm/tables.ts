import type { AdmmOutcome, AdmmTerm } from '../../../models/admm/outcome.ts';
import type { Cell, CsvTable } from '../../blocks.ts';

export function admmTables({ result, details }: AdmmOutcome): CsvTable[] {
  const byClass = result.terms.some((term) => 'class' in term) ? (['class'] as const) : [];
  const fields = [
    ...byClass,
    'name',
    ...(result.terms.some((term) => 'index' in term) ? (['index'] as const) : []),
    'estimate',
  ] as const;
  const heads = fields.map((field) => (field === 'name' ? 'term' : field));
  const cellsOf = (term: AdmmTerm): Cell[] => fields.map((field) => term[field] ?? null);
  const byModel = result.loss === 'multinomial' ? [] : byClass;
  const roundFields = [...byModel, 'round', 'objective', 'primalResidual', 'dualResidual', 'rho', 'method'] as const;
  const files: CsvTable[] = [
    { file: 'terms.csv', columns: heads, rows: result.terms.map(cellsOf) },
    {
      file: 'rounds.csv',
      columns: [...roundFields],
      rows: result.history.map((round) => roundFields.map((field) => round[field] ?? null)),
    },
  ];
  const { path } = result;
  if (!path) return files;
  // Columns that a path of l1 alone does not need come last.
  const others = (['l2', 'l1Ratio'] as const).filter((field) => path.some((step) => step[field] !== path[0][field]));
  const othersOf = (step: number): Cell[] => others.map((field) => path[step][field] ?? null);
  const own = ['l1', 'objective', 'nonzeros', 'iterations'] as const;
  const scores = [
    'loss',
    'standardError',
    ...(path[0].heldOut?.auc === undefined ? [] : (['auc', 'aucStandardError'] as const)),
  ] as const;
  files.push({
    file: 'path.csv',
    columns: [...own, 'heldOutLoss', ...scores.slice(1), ...others],
    rows: path.map((step, at) => [
      ...own.map((field) => step[field]),
      ...scores.map((field) => step.heldOut?.[field] ?? null),
      ...othersOf(at),
    ]),
  });
  if (details.pathTerms) {
    const rows = details.pathTerms.flatMap((terms, at) =>
      terms.map((term) => [path[at].l1, ...cellsOf(term), ...othersOf(at)]),
    );
    files.push({ file: 'path-terms.csv', columns: ['l1', ...heads, ...others], rows });
  }
  return files;
}
