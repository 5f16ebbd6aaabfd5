import type { CpSettings } from '../../../models/cp/options.ts';
import type { CpOutcome } from '../../../models/cp/outcome.ts';
import type { MethodReport } from '../method-report.ts';
import { cpFigures } from './figures.ts';
import { cpSummary } from './summary.ts';
import { cpTables } from './tables.ts';

const cp: MethodReport<CpSettings, CpOutcome> = {
  title: ({ result }, { loss, modes }) =>
    `${loss === 'poisson' ? 'Poisson' : 'Least-squares'} CP factorization of ${(modes ?? result.shape).join(' × ')}`,
  summary: cpSummary,
  figures: cpFigures,
  tableFiles: /^(factor-\d+|weights|cv)\.csv$/,
  tables: cpTables,
};

export default cp;
