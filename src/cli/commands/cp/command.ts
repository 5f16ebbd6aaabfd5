import { type Command, InvalidArgumentError, Option } from 'commander';
import { type ModeAmount, readOptions } from '../../../models/cp/options.ts';
import type { FitCommand } from '../../fit-command.ts';
import { addTableFormatFlags, addWhereFlag, columnList } from '../../flags/table.ts';
import { type FlagParser, listOf, nonNegativeNumber, positiveNumber, wholeNumber } from '../../flags/values.ts';

/** `0.5`, or `diagnosis=0.5,drug=1`. Giving the flag again adds to it. */
function perMode(parse: FlagParser<number>): (text: string, earlier?: ModeAmount[]) => ModeAmount[] {
  const one = (part: string): ModeAmount => {
    const at = part.lastIndexOf('=');
    if (at === 0) throw new InvalidArgumentError('Give a mode before the =.');
    return { mode: at < 0 ? undefined : part.slice(0, at).trim(), amount: parse(part.slice(at + 1)) };
  };
  return (text, earlier = []) => [...earlier, ...listOf(one)(text)];
}

/** `10`, or `2..12`. */
function countOrRange(text: string): number | number[] {
  const ends = text.split('..').map((end) => wholeNumber(1, 1000)(end));
  if (ends.length > 2 || ends[0] >= ends[1]) throw new InvalidArgumentError('Give a number, or a range such as 2..12.');
  return ends.length === 1 ? ends[0] : ends;
}

function declareFlags(command: Command): void {
  command
    .option('--components <count>', 'their number, or a range such as 2..12 to choose from', countOrRange, 10)
    .option('--modes <a,b,c>', 'for a table: the columns of labels that name a cell', columnList)
    .option('--value <column>', "for a table: the column with the cell's count (default: count the rows)")
    .addOption(new Option('--solver <name>', "sgd is the paper's Adam").choices(['em', 'sgd']).default('em'))
    .addOption(
      new Option('--loss <name>', 'squared takes real values').choices(['poisson', 'squared']).default('poisson'),
    )
    .addOption(new Option('--signed', 'factors of any sign, by least squares').implies({ loss: 'squared' }))
    .addOption(
      new Option('--absent <meaning>', 'of a cell that is not listed (default: zero)').choices(['zero', 'missing']),
    )
    .addOption(
      new Option('--schedule <name>', "strata is the paper's (default: auto)").choices(['auto', 'strata', 'grid']),
    )
    .option('--starts <count>', 'random starts, of which the best is kept (default: 5)', wholeNumber(1, 10_000))
    .option('--rate <number>', 'the first rate of --solver sgd (default: 0.1)', positiveNumber)
    .option('--top <count>', 'labels to list for each component and mode', wholeNumber(1, 1000), 5);
  const strength = perMode(nonNegativeNumber);
  command
    .optionsGroup('Regularisers (for chosen modes, as in --top-k drug=40,2=20):')
    .option('--angular <strength>', 'make components differ, in all modes but the first; try 1', strength)
    .option('--angular-threshold <cosine>', 'let cosines up to this go free (default: 0)', nonNegativeNumber)
    .option('--simplex <size>', 'up to 1; smaller is sparser, in all modes but the first', perMode(positiveNumber))
    .option('--top-k <k>', "keep each column's k largest, in all modes but the first", perMode(wholeNumber(1)))
    .option('--l2 <strength>', 'even out the entries of the first mode; try 0.01', strength)
    .optionsGroup('An outcome (scored on --test, or on a --holdout of 0.2):')
    .option('--labels <file>', "a table of the first mode's labels, each with 1 or 0")
    .option('--outcome <column>', "that table's column of outcomes, if it has several")
    .option('--supervision <strength>', 'of the logistic term (default: 1); 0 only scores', nonNegativeNumber);
  addWhereFlag(command);
  addTableFormatFlags(command);
}

const cp: FitCommand = {
  examples: [
    'rankwise cp counts.tns --components 10 --out model',
    'rankwise cp counts.tns --components 2..12 --out model',
    'rankwise cp spectra.npy --signed --components 4',
    'rankwise cp visits.csv --modes patient,diagnosis,drug --value count --components 10 --angular 1',
    'rankwise cp visits.csv --modes patient,diagnosis,drug --top-k diagnosis=20,drug=40 --labels died.csv',
  ],
  declareFlags,
  checkFlags: readOptions,
};

export default cp;
