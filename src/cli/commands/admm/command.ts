import { InvalidArgumentError, Option } from 'commander';
import { LOSSES } from '../../../algorithms/admm/losses/loss.ts';
import { type AdmmSettings, readOptions } from '../../../models/admm/options.ts';
import type { FitCommand } from '../../fit-command.ts';
import { addTableFlags } from '../../flags/table.ts';
import {
  anyNumber,
  type FlagParser,
  fraction,
  listOf,
  nonNegativeNumber,
  positiveNumber,
  wholeNumber,
} from '../../flags/values.ts';

function autoOr<T>(parse: FlagParser<T>): FlagParser<T | 'auto'> {
  return (text) => (text === 'auto' ? text : parse(text));
}

function classWeights(text: string): AdmmSettings['classWeight'] {
  if (text === 'balanced') return text;
  try {
    if (!text.includes('=')) return positiveNumber(text);
    return listOf((pair): [string, number] => {
      const [, label = '', weight = ''] = /^(.+)=([^=]*)$/.exec(pair) ?? [];
      return [label.trim(), positiveNumber(weight)];
    })(text);
  } catch {
    throw new InvalidArgumentError(
      'Give balanced, a weight for the positive class such as 10, or pairs such as 1=10,2=3.',
    );
  }
}

const admm: FitCommand = {
  method: 'admm',
  examples: [
    'rankwise admm train.libsvm --l1 1 --test test.libsvm --names words.txt',
    'rankwise admm houses.csv --target price --loss squared --standardize --l1 auto --folds 5 --out model',
    'rankwise admm claims.csv --target fraud --l2 1 --threshold auto --holdout 0.3',
  ],

  declareFlags(command) {
    const loss = new Option('--loss <name>', 'the loss of each row').choices(Object.keys(LOSSES));
    command
      .addOption(loss.default('logistic'))
      .option(
        '--l1 <values>',
        'the weight of Σ|w|, against the summed loss; a,b,c or auto for a path (default: 0)',
        autoOr(listOf(nonNegativeNumber)),
      )
      .option('--l2 <value>', 'the weight of Σw²/2 (default: 0)', nonNegativeNumber)
      .option('--folds <count>', 'pick from the path by cross-validation', wholeNumber(2, 1000))
      .option('--standardize', 'penalise as if every column had a deviation of 1')
      .option('--class-weight <weights>', "balanced, the positive class's weight, or LABEL=WEIGHT,...", classWeights)
      .option('--base-rate <share>', "the population's share of positives, to correct the intercept to", fraction)
      .option(
        '--threshold <value>',
        'the least probability or score that is positive; auto for the best F1 on folds',
        autoOr(anyNumber),
      )
      .option('--rho <value>', "fix ρ and run the paper's plain iteration", positiveNumber)
      .option('--names <file>', "LIBSVM features' names, one to a line")
      .option('--weights <column>', "a table's column of row weights");
    addTableFlags(command, { target: true });
  },

  checkFlags: readOptions,
};

export default admm;
