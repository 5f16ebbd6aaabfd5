import { readOptions } from '../../../models/admm/options.ts';
import type { FitCommand } from '../../fit-command.ts';
import { addPenaltyFlags, lossFlag } from './flags.ts';

const admm: FitCommand = {
  examples: [
    'rankwise admm train.libsvm --l1 1 --test test.libsvm --names words.txt',
    'rankwise admm houses.csv --target price --loss squared --standardize --l1 auto --folds 5 --out model',
    'rankwise admm claims.csv --target fraud --l2 1 --threshold auto --holdout 0.3',
  ],

  declareFlags(command) {
    command.addOption(lossFlag('logistic')).option('--standardize', 'penalise as if every column had a deviation of 1');
    addPenaltyFlags(command, {
      solver: 'admm',
      l1: '0',
      folds: 'none',
      pathLength: '6 to a decade, or 100 with --path-ratio',
      pathRatio: '0.0001, or for wide data 0.001, or 0.01 with --path-length',
    });
  },

  checkFlags: readOptions,
};

export default admm;
