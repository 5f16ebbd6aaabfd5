import type { RidgeOutcome, RidgeSettings } from '../../../models/ridge/outcome.ts';
import type { MethodReport } from '../method-report.ts';
import { ridgeFigures } from './figures.ts';
import { ridgeSummary } from './summary.ts';
import { ridgeTables } from './tables.ts';

const ridge: MethodReport<RidgeSettings, RidgeOutcome> = {
  title: (_, { target, pca }) =>
    `Ridge regression of ${target}${pca ? ` on ${pca} principal component${pca > 1 ? 's' : ''}` : ''}`,

  summary: ridgeSummary,
  figures: ridgeFigures,
  tableFiles: /^(terms|cv)\.csv$/,
  tables: ridgeTables,
};

export default ridge;
