import type { PcaSettings } from '../../../models/pca/options.ts';
import type { PcaOutcome } from '../../../models/pca/outcome.ts';
import type { MethodReport } from '../method-report.ts';
import { pcaFigures } from './figures.ts';
import { pcaSummary } from './summary.ts';
import { pcaTables } from './tables.ts';

const pca: MethodReport<PcaSettings, PcaOutcome> = {
  title: (_, { options }) => `Principal components${options.scale ? ' of standardised columns' : ''}`,
  summary: pcaSummary,
  figures: pcaFigures,
  tableFiles: /^(variance|loadings|columns)\.csv$/,
  tables: pcaTables,
};

export default pca;
