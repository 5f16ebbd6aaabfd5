import type { CpOutcome, CpSettings } from '../../../models/cp/outcome.ts';
import type { MethodReport } from '../method-report.ts';
import { cpFigures } from './figures.ts';
import { cpSummary } from './summary.ts';
import { cpTables } from './tables.ts';

const cp: MethodReport<CpSettings, CpOutcome> = {
  title: ({ result }, { loss, columns }) =>
    `${loss === 'poisson' ? 'Poisson' : 'Least-squares'} CP factorization of ${(columns.modes ?? result.shape).join(' × ')}`,
  summary: cpSummary,
  figures: cpFigures,
  tableFiles: /^(factor-\d+|weights)\.csv$/,
  tables: cpTables,
};

export default cp;
