// `rankwise admm` with the defaults of cv.glmnet.
import { Option, type OptionValues } from 'commander';
import { readOptions } from '../../../models/admm/options.ts';
import type { FitCommand } from '../../fit-command.ts';
import { addPenaltyFlags, lossFlag } from '../admm/flags.ts';

const FOLDS = 10;
const PATH_LENGTH = 100;

/** Some depend on the other flags, so commander cannot fill them in. */
function defaultsFor({ l1 = 'auto', rho, foldColumn }: OptionValues): OptionValues {
  return {
    l1,
    solver: rho === undefined ? 'auto' : 'admm',
    ...(l1 === 'auto' && { pathLength: PATH_LENGTH }),
    ...(foldColumn === undefined && { folds: FOLDS }),
  };
}

const lasso: FitCommand = {
  examples: [
    'rankwise lasso penguins.csv --target mass --select 1se --out model',
    'rankwise lasso genes.csv --target tumour --l1-ratio 0.2,0.5,1 --score auc',
    "rankwise lasso claims.csv --target claims --loss poisson --offset 'log(years)' --penalty-factor age=0",
  ],

  declareFlags(command) {
    command
      .addOption(lossFlag('auto'))
      .option('--no-standardize', "penalise the weights in their columns' own units")
      .addOption(new Option('--standardize').hideHelp().default(true))
      .hook('preAction', () => {
        for (const [name, value] of Object.entries(defaultsFor(command.opts()))) {
          if (command.getOptionValue(name) === undefined) command.setOptionValueWithSource(name, value, 'default');
        }
      });
    addPenaltyFlags(command, {
      solver: 'auto',
      l1: 'auto',
      folds: `${FOLDS}`,
      pathLength: `${PATH_LENGTH}`,
      pathRatio: '0.0001, or 0.01 unless there are more rows than columns',
    });
  },

  checkFlags: readOptions,
};

export default lasso;
