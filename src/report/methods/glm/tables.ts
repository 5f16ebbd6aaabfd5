import type { GlmOutcome, SavedGlm } from '../../../models/glm/outcome.ts';
import type { Cell, CsvTable } from '../../blocks.ts';
import { labelOf, statisticOf } from './wording.ts';

function* covarianceRows(names: string[], covariance: Float64Array): Iterable<Cell[]> {
  for (const [i, name] of names.entries())
    yield [name, ...covariance.subarray(i * names.length, (i + 1) * names.length)];
}

function* effectRows({ pipeline, effects = [] }: SavedGlm): Iterable<Cell[]> {
  for (const [k, { name, levels }] of (pipeline.absorbed ?? []).entries()) {
    for (const [level, label] of levels.entries()) yield [name, label, effects[k][level]];
  }
}

export function glmTables({ result, details, model }: GlmOutcome): CsvTable[] {
  const optional = (['ratio', 'ratioLow', 'ratioHigh', 'class'] as const).filter(
    (field) => result.terms[0]?.[field] !== undefined,
  );
  const fields = ['estimate', 'standardError', statisticOf(result), 'p', 'low', 'high', ...optional] as const;
  const names = result.terms.map(labelOf);
  const rows = result.terms.map((term) => [term.name, ...fields.map((field) => term[field] ?? null)]);
  const tables: CsvTable[] = [{ file: 'terms.csv', columns: ['term', ...fields], rows }];
  if (details.covariance) {
    tables.push({
      file: 'covariance.csv',
      columns: ['term', ...names],
      rows: covarianceRows(names, details.covariance),
    });
  }
  if (result.anova) {
    const tests = result.anova.map(({ term, df, statistic, p }) => [term, df, statistic, p]);
    tables.push({ file: 'anova.csv', columns: ['term', 'df', 'statistic', 'p'], rows: tests });
  }
  if (model?.effects)
    tables.push({ file: 'effects.csv', columns: ['factor', 'level', 'effect'], rows: effectRows(model) });
  return tables;
}
