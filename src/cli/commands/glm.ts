import { Option } from 'commander';
import { RankwiseError } from '../../errors.ts';
import type { FitCommand } from '../fit-command.ts';
import { fraction } from '../flag-values.ts';
import { requireTarget } from '../regression-flags.ts';
import { readTableFlags } from '../table-design.ts';
import { addTableFlags } from '../table-flags.ts';
import { glmFigures } from './glm-figures.ts';
import type { GlmOutcome, GlmSettings } from './glm-outcome.ts';
import { glmSummary } from './glm-summary.ts';
import { glmTables } from './glm-tables.ts';

const MODEL_NAMES = { binomial: 'Logistic', poisson: 'Poisson', gaussian: 'Linear' };

const glm: FitCommand<GlmSettings, GlmOutcome> = {
  examples: [
    "rankwise glm flights.csv --target 'arr_delay>=15' --features distance,carrier --holdout 0.3",
    "rankwise glm claims.csv --family poisson --target claims --offset 'log(years)' --out model",
  ],

  title({ result, details: { classes } }, { target }) {
    const outcome = classes && classes[1] !== 1 ? `${target} = ${classes[1]}` : target;
    return `${MODEL_NAMES[result.family]} regression of ${outcome}`;
  },

  declareFlags(command) {
    const family = new Option('--family <name>', 'the law of the target').choices(Object.keys(MODEL_NAMES));
    command
      .addOption(family.default('binomial'))
      .option('--weights <column>', "each row's prior weight; for a proportion, its number of trials")
      .option('--offset <column>', "a term whose coefficient is 1: a column, or 'log(column)'")
      .option('--confidence <level>', "the level of the terms' intervals", fraction, 0.95);
    addTableFlags(command, { target: true, missing: 'drop' });
  },

  readFlags(flags) {
    const table = readTableFlags(flags);
    if (table.foldColumn !== undefined) {
      throw new RankwiseError('usage', 'glm has no folds; use --holdout or --test in place of --fold-column');
    }
    const { family, weights, offset, confidence } = flags;
    return { table, target: requireTarget(table, 'glm'), family, weights, offset, confidence };
  },

  summary: glmSummary,
  figures: glmFigures,
  tableFiles: /^(terms|covariance)\.csv$/,
  tables: glmTables,
};

export default glm;
