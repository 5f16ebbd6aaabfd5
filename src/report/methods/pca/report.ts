import type { PcaSettings } from '../../../models/pca/options.ts';
import type { PcaOutcome } from '../../../models/pca/outcome.ts';
import { counted } from '../../../wording.ts';
import type { MethodReport } from '../method-report.ts';
import { pcaFigures } from './figures.ts';
import { pcaSummary } from './summary.ts';
import { pcaTables } from './tables.ts';

function titleOf({ options }: PcaSettings): string {
  const { mixture, center, scale, normalize, log1p, tfidf } = options;
  let method = center === false ? 'Truncated SVD' : 'Principal components';
  if (mixture) method = `Mixture of ${counted(mixture, 'probabilistic PCA')}`;
  const steps = [normalize && `rows scaled to ${normalize}`, log1p && 'log1p', tfidf && 'tf-idf'].filter(Boolean);
  return `${method}${scale ? ' of standardised columns' : ''}${steps.length > 0 ? ` (${steps.join(', ')})` : ''}`;
}

const pca: MethodReport<PcaSettings, PcaOutcome> = {
  title: (_, settings) => titleOf(settings),
  summary: pcaSummary,
  figures: pcaFigures,
  tableFiles: /^(variance|loadings|columns|clusters|cluster-loadings)\.csv$/,
  tables: pcaTables,
};

export default pca;
