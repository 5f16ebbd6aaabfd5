import { RankwiseError } from '../../errors.ts';
import type { FitCommand } from '../fit-command.ts';
import { listOf, nonNegativeNumber, wholeNumber } from '../flag-values.ts';
import { requireTarget } from '../regression-flags.ts';
import { readTableFlags } from '../table-design.ts';
import { addTableFlags } from '../table-flags.ts';
import { ridgeFigures } from './ridge-figures.ts';
import type { RidgeOutcome, RidgeSettings } from './ridge-outcome.ts';
import { ridgeSummary } from './ridge-summary.ts';
import { ridgeTables } from './ridge-tables.ts';

const ridge: FitCommand<RidgeSettings, RidgeOutcome> = {
  examples: [
    'rankwise ridge houses.csv --target price --holdout 0.3 --out model',
    'rankwise ridge people.csv --join homes.csv --on home --target income --alpha 1,100,10000 --pca 75',
  ],

  title: (_, { target, pca }) =>
    `Ridge regression of ${target}${pca ? ` on ${pca} principal component${pca > 1 ? 's' : ''}` : ''}`,

  declareFlags(command) {
    command
      .option(
        '--alpha <a,b,c>',
        'the penalties to choose from (default: 0.01, 0.1, ..., 10000)',
        listOf(nonNegativeNumber),
      )
      .option('--folds <count>', 'folds of cross-validation, or 0 for none (default: 5)', wholeNumber(0))
      .option('--pca <count>', 'fit on this many principal components', wholeNumber(1));
    addTableFlags(command, { target: true });
  },

  readFlags(flags) {
    const table = readTableFlags(flags);
    const { alpha, folds, pca } = flags;
    if (folds !== undefined && table.foldColumn !== undefined) {
      throw new RankwiseError('usage', '--folds and --fold-column both say what the folds are; give just one');
    }
    if (folds === 0 && alpha?.length !== 1) {
      throw new RankwiseError('usage', '--folds 0 leaves no way to choose the penalty; give just one --alpha');
    }
    return { table, target: requireTarget(table, 'ridge'), alpha, folds, pca };
  },

  summary: ridgeSummary,
  figures: ridgeFigures,
  tableFiles: /^(terms|cv)\.csv$/,
  tables: ridgeTables,
};

export default ridge;
