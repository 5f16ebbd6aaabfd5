import type { AdmmOutcome, AdmmTerm } from '../../../models/admm/outcome.ts';
import type { Cell, CsvTable } from '../../blocks.ts';

export function admmTables({ result, details }: AdmmOutcome): CsvTable[] {
  const byClass = (result.classes?.length ?? 0) > 2 ? (['class'] as const) : [];
  const fields = [
    ...byClass,
    'name',
    ...(result.terms.some((term) => 'index' in term) ? (['index'] as const) : []),
    'estimate',
  ] as const;
  const heads = fields.map((field) => (field === 'name' ? 'term' : field));
  const cellsOf = (term: AdmmTerm): Cell[] => fields.map((field) => term[field] ?? null);
  const roundFields = [...byClass, 'round', 'objective', 'primalResidual', 'dualResidual', 'rho'] as const;
  const files: CsvTable[] = [
    { file: 'terms.csv', columns: heads, rows: result.terms.map(cellsOf) },
    {
      file: 'rounds.csv',
      columns: [...roundFields],
      rows: result.history.map((round) => roundFields.map((field) => round[field] ?? null)),
    },
  ];
  const { path } = result;
  if (path) {
    const own = ['l1', 'objective', 'nonzeros', 'iterations'] as const;
    const heldOutOf = ({ heldOut }: (typeof path)[0]): Cell[] => [
      heldOut?.loss ?? null,
      heldOut?.standardError ?? null,
    ];
    const rows = path.map((step) => [...own.map((field) => step[field]), ...heldOutOf(step)]);
    files.push({ file: 'path.csv', columns: [...own, 'heldOutLoss', 'standardError'], rows });
  }
  if (path && details.pathTerms) {
    const rows = details.pathTerms.flatMap((terms, step) => terms.map((term) => [path[step].l1, ...cellsOf(term)]));
    files.push({ file: 'path-terms.csv', columns: ['l1', ...heads], rows });
  }
  return files;
}
