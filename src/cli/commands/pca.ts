import { type Command, Option, type OptionValues } from 'commander';
import { RankwiseError } from '../../errors.ts';
import type { FitCommand } from '../fit-command.ts';
import { wholeNumber } from '../flag-values.ts';
import { readTableFlags } from '../table-design.ts';
import { addTableFlags } from '../table-flags.ts';
import { pcaFigures } from './pca-figures.ts';
import type { PcaOutcome, PcaSettings } from './pca-outcome.ts';
import { pcaSummary } from './pca-summary.ts';
import { pcaTables } from './pca-tables.ts';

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

function readFlags(flags: OptionValues): PcaSettings {
  const { components, solver, scale, whiten, names } = flags;
  if (flags.missing === 'keep' && solver !== 'auto' && solver !== 'em') {
    throw new RankwiseError('usage', `--solver ${solver} takes no missing cells; use --solver em, or --missing mean`);
  }
  return { options: { components, solver, scale, whiten }, namesFile: names, table: readTableFlags(flags) };
}

const pca: FitCommand<PcaSettings, PcaOutcome> = {
  title: (_, { options }) => `Principal components${options.scale ? ' of standardised columns' : ''}`,
  examples: [
    'rankwise pca words.mtx.gz --components 50 --names vocabulary.txt --out model',
    'rankwise pca survey.csv --drop id --scale --solver em',
  ],
  declareFlags,
  readFlags,
  summary: pcaSummary,
  figures: pcaFigures,
  tableFiles: /^(variance|loadings|columns)\.csv$/,
  tables: pcaTables,
};

export default pca;
