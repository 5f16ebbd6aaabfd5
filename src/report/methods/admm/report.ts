import type { AdmmSettings } from '../../../models/admm/options.ts';
import type { AdmmOutcome } from '../../../models/admm/outcome.ts';
import { targetOf } from '../../../models/admm/terms.ts';
import type { MethodReport } from '../method-report.ts';
import { admmFigures } from './figures.ts';
import { admmSummary } from './summary.ts';
import { admmTables } from './tables.ts';

const MODEL_NAMES = {
  logistic: 'Logistic regression',
  squared: 'Least squares',
  hinge: 'Support vector machine',
  poisson: 'Poisson regression',
  multinomial: 'Multinomial regression',
};

const admm: MethodReport<AdmmSettings, AdmmOutcome> = {
  title({ result: { loss, l1, l2 } }, { table }) {
    const target = targetOf(table);
    const penalty =
      l1 > 0 ? (l2 > 0 ? 'L1 and L2 penalties' : 'an L1 penalty') : l2 > 0 ? 'an L2 penalty' : 'no penalty';
    return `${MODEL_NAMES[loss]}${target === undefined ? '' : ` for ${target}`} with ${penalty}`;
  },

  summary: admmSummary,
  figures: admmFigures,
  tableFiles: /^(terms|rounds|path|path-terms)\.csv$/,
  tables: admmTables,
};

export default admm;
