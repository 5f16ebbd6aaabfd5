import { familyAndLinkOf } from '../../../algorithms/glm/options.ts';
import type { GlmOutcome, GlmSettings } from '../../../models/glm/outcome.ts';
import type { MethodReport } from '../method-report.ts';
import { glmFigures } from './figures.ts';
import { glmSummary } from './summary.ts';
import { glmTables } from './tables.ts';

const glm: MethodReport<GlmSettings, GlmOutcome> = {
  title({ result, details: { classes } }, { target }) {
    const { family, link } = familyAndLinkOf(result);
    const outcome = classes && !result.classes && classes[1] !== 1 ? `${target} = ${classes[1]}` : target;
    if (link.name === family.link) return `${family.title} regression of ${outcome}`;
    return `${family.name[0].toUpperCase()}${family.name.slice(1).replace('-', ' ')} regression of ${outcome}, with the ${link.name} link`;
  },

  summary: glmSummary,
  figures: glmFigures,
  tableFiles: /^(terms|covariance|anova|effects)\.csv$/,
  tables: glmTables,
};

export default glm;
