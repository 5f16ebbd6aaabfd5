import type { GlmOutcome } from '../../../models/glm/outcome.ts';
import type { Cell, CsvTable } from '../../blocks.ts';
import { statisticOf } from './summary.ts';

function* covarianceRows(names: string[], covariance: Float64Array): Iterable<Cell[]> {
  for (const [i, name] of names.entries())
    yield [name, ...covariance.subarray(i * names.length, (i + 1) * names.length)];
}

export function glmTables({ result, details }: GlmOutcome): CsvTable[] {
  const fields = ['estimate', 'standardError', statisticOf(result), 'p', 'low', 'high'] as const;
  const names = result.terms.map((term) => term.name);
  const rows = result.terms.map((term) => [term.name, ...fields.map((field) => term[field] ?? null)]);
  const terms = { file: 'terms.csv', columns: ['term', ...fields], rows };
  if (!details.covariance) return [terms];
  return [
    terms,
    { file: 'covariance.csv', columns: ['term', ...names], rows: covarianceRows(names, details.covariance) },
  ];
}
