import { type Command, InvalidArgumentError, Option } from 'commander';
import { type ModeAmount, readOptions } from '../../../models/cp/options.ts';
import type { FitCommand } from '../../fit-command.ts';
import { addTableFormatFlags, columnList } from '../../flags/table.ts';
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

function declareFlags(command: Command): void {
  command
    .option('--components <count>', 'the number of components', wholeNumber(1, 1000), 10)
    .option('--modes <a,b,c>', 'for a table: the columns of labels that name a cell', columnList)
    .option('--value <column>', "for a table: the column with the cell's count (default: count the rows)")
    .addOption(new Option('--solver <name>', "sgd is the paper's Adam").choices(['em', 'sgd']).default('em'))
    .addOption(
      new Option('--loss <name>', 'squared takes real values').choices(['poisson', 'squared']).default('poisson'),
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
    .option('--supervision <strength>', 'of the logistic term (default: 0.3); 0 only scores', nonNegativeNumber);
  addTableFormatFlags(command);
}

const cp: FitCommand = {
  method: 'cp',
  examples: [
    'rankwise cp counts.tns --components 10 --out model',
    'rankwise cp visits.csv --modes patient,diagnosis,drug --value count --components 10 --angular 1',
    'rankwise cp visits.csv --modes patient,diagnosis,drug --top-k diagnosis=20,drug=40 --labels died.csv',
  ],
  declareFlags,
  checkFlags: readOptions,
};

export default cp;
