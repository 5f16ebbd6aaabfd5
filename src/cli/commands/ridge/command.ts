import { readOptions } from '../../../models/ridge/options.ts';
import type { FitCommand } from '../../fit-command.ts';
import { addTableFlags } from '../../flags/table.ts';
import { listOf, nonNegativeNumber, wholeNumber } from '../../flags/values.ts';

const ridge: FitCommand = {
  examples: [
    'rankwise ridge houses.csv --target price --holdout 0.3 --out model',
    'rankwise ridge people.csv --join homes.csv --on home --target income --alpha 1,100,10000 --pca 75',
  ],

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

  checkFlags: readOptions,

  ignoredFlags() {
    const names = ['maxIterations', 'tolerance', 'checkpoint', 'checkpointEvery'];
    return Object.fromEntries(names.map((name) => [name, 'ridge solves directly, in one pass over the rows']));
  },
};

export default ridge;
