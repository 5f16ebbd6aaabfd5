import { type Command, Option } from 'commander';
import { SOLVER_NAMES } from '../../../algorithms/pca/options.ts';
import { readOptions } from '../../../models/pca/options.ts';
import type { FitCommand } from '../../fit-command.ts';
import { addTableFlags } from '../../flags/table.ts';
import { fraction, positiveNumber, wholeNumber } from '../../flags/values.ts';

function countOrShare(text: string): number {
  return Number(text) > 0 && Number(text) < 1 ? fraction(text) : wholeNumber(1)(text);
}

function declareFlags(command: Command): void {
  command
    .option(
      '--components <k>',
      'how many to find, or a share of the variance to explain, such as 0.95 (default: 10)',
      countOrShare,
    )
    .addOption(
      new Option('--solver <name>', 'auto chooses by the shape of the data; only em keeps missing cells')
        .choices(SOLVER_NAMES)
        .default('auto'),
    )
    .option('--transpose', "take the files' columns as the rows")
    .option('--normalize <sum>', 'scale each row to this sum, such as 10000', positiveNumber)
    .option('--log1p', 'then take log(1 + x) of each value')
    .option('--tfidf', 'then weight by inverse document frequency, and scale each row to length 1')
    // With both forms declared, neither is a default.
    .addOption(new Option('--center').hideHelp())
    .option('--no-center', 'leave the means in, which gives a truncated SVD')
    .option('--scale', 'divide each column by its standard deviation')
    .option('--whiten', "make predict's scores have variance 1")
    .option('--mixture <k>', 'also fit a mixture of this many probabilistic PCAs, to cluster the rows', wholeNumber(1))
    .option(
      '--index-base <base>',
      'where LIBSVM indices start: 0 or 1 (default: 0 if that index occurs)',
      wholeNumber(0, 1),
    )
    .option('--names <file>', "the columns' names, one to a line, such as a vocabulary");
  addTableFlags(command, { target: false, missing: 'mean, or keep with --solver em' });
}

const pca: FitCommand = {
  examples: [
    'rankwise pca words.mtx.gz --components 50 --tfidf --no-center --names vocabulary.txt',
    'rankwise pca cells.h5ad --normalize 10000 --log1p --components 50 --out model',
    'rankwise pca survey.csv --drop id --scale --components 0.95',
    'rankwise pca shapes.npy --mixture 4 --components 3',
  ],
  declareFlags,
  checkFlags: readOptions,
  ignoredFlags({ solver, mixture }): Record<string, string> {
    const reason = `the ${solver} solver takes one pass, and has nothing to resume`;
    return (solver === 'covariance' || solver === 'gram') && !mixture ? { checkpoint: reason } : {};
  },
};

export default pca;
