import { type Command, Option } from 'commander';
import { readOptions } from '../../../models/pca/options.ts';
import type { FitCommand } from '../../fit-command.ts';
import { addTableFlags } from '../../flags/table.ts';
import { wholeNumber } from '../../flags/values.ts';

function declareFlags(command: Command): void {
  command
    .option('--components <k>', 'how many to find (default: 10, or all if there are fewer)', wholeNumber(1))
    .addOption(
      new Option('--solver <name>', 'auto chooses by the shape of the data; only em keeps missing cells')
        .choices(['auto', 'em', 'krylov', 'covariance', 'gram'])
        .default('auto'),
    )
    .option('--scale', 'divide each column by its standard deviation')
    .option('--whiten', "make predict's scores have variance 1")
    .option('--names <file>', "the columns' names, one to a line, such as a vocabulary");
  addTableFlags(command, { target: false, missing: 'mean, or keep with --solver em' });
}

const pca: FitCommand = {
  method: 'pca',
  examples: [
    'rankwise pca words.mtx.gz --components 50 --names vocabulary.txt --out model',
    'rankwise pca survey.csv --drop id --scale --solver em',
  ],
  declareFlags,
  checkFlags: readOptions,
};

export default pca;
