import { FAMILIES } from '../../../algorithms/glm/families/table.ts';
import type { GlmOutcome, GlmSettings } from '../../../models/glm/outcome.ts';
import type { MethodReport } from '../method-report.ts';
import { glmFigures } from './figures.ts';
import { glmSummary } from './summary.ts';
import { glmTables } from './tables.ts';

const glm: MethodReport<GlmSettings, GlmOutcome> = {
  title({ result, details: { classes } }, { target }) {
    const outcome = classes && classes[1] !== 1 ? `${target} = ${classes[1]}` : target;
    return `${FAMILIES[result.family].title} regression of ${outcome}`;
  },

  summary: glmSummary,
  figures: glmFigures,
  tableFiles: /^(terms|covariance)\.csv$/,
  tables: glmTables,
};

export default glm;
