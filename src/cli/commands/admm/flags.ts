// The flags that `admm` and `lasso` share. The two differ only in their defaults.
import { type Command, InvalidArgumentError, Option } from 'commander';
import { LOSSES } from '../../../algorithms/admm/losses/table.ts';
import { CHOICES, MAX_PATH_LENGTH } from '../../../algorithms/admm/options.ts';
import type { AdmmSettings } from '../../../models/admm/options.ts';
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

/** A name may hold commas, as `poly(x, 2)` does, so a pair ends only after its number. */
function pairsOf(text: string, parse: FlagParser<number>): [string, number][] {
  return text.split(/(?<==\s*[-+.\deE]+\s*),/).map((pair) => {
    const [, name = '', value = ''] = /^(.+)=([^=]*)$/.exec(pair) ?? [];
    return [name.trim(), parse(value.trim())];
  });
}

function penaltyFactors(text: string, earlier: Record<string, number> = {}): Record<string, number> {
  try {
    return { ...earlier, ...Object.fromEntries(pairsOf(text, nonNegativeNumber)) };
  } catch {
    throw new InvalidArgumentError('Give terms and factors that are 0 or more, such as age=0,income=3.');
  }
}

function classWeights(text: string): AdmmSettings['classWeight'] {
  if (text === 'balanced') return text;
  try {
    if (!text.includes('=')) return positiveNumber(text);
    return pairsOf(text, positiveNumber);
  } catch {
    throw new InvalidArgumentError(
      'Give balanced, a weight for the positive class such as 10, or pairs such as 1=10,2=3.',
    );
  }
}

/** What `--help` says of the defaults that differ. */
export type Defaults = Record<'solver' | 'l1' | 'folds' | 'pathLength' | 'pathRatio', string>;

export function lossFlag(byDefault: string): Option {
  const text = 'the loss of each row; auto is logistic for two classes, squared for numbers, multinomial for text';
  return new Option('--loss <name>', text).choices([...Object.keys(LOSSES), 'auto']).default(byDefault);
}

export function addPenaltyFlags(command: Command, defaults: Defaults): void {
  const choice = (name: keyof typeof CHOICES, text: string): Option =>
    new Option(`--${name} <name>`, text).choices(CHOICES[name]);
  command
    .option(
      '--l1 <values>',
      `the weight of Σ|w|, against the summed loss; a,b,c or auto for a path (default: ${defaults.l1})`,
      autoOr(listOf(nonNegativeNumber)),
    )
    .option(
      '--l2 <values>',
      'the weight of Σw²/2; the folds choose among several (default: 0)',
      listOf(nonNegativeNumber),
    )
    .option(
      '--l1-ratio <shares>',
      "l1/(l1 + l2) along an elastic-net path, glmnet's alpha; the folds choose among several",
      listOf(nonNegativeNumber),
    )
    .option(
      '--path-length <count>',
      `the penalties on an automatic path (default: ${defaults.pathLength})`,
      wholeNumber(2, MAX_PATH_LENGTH),
    )
    .option('--path-ratio <share>', `its last penalty over its first (default: ${defaults.pathRatio})`, fraction)
    .option(
      '--penalty-factor <pairs>',
      "TERM=FACTOR,... multiplies those terms' penalties; 0 leaves one unpenalised",
      penaltyFactors,
    )
    .option('--nonnegative', 'keep every weight at 0 or above')
    .option(
      '--folds <count>',
      `pick from the path by cross-validation (default: ${defaults.folds})`,
      wholeNumber(2, 1000),
    )
    .addOption(choice('score', 'what the folds are judged by (default: loss)'))
    .addOption(
      choice('select', 'min takes the best penalty (default); 1se the strongest within a standard error of it'),
    )
    .option('--average-folds', "make the model the mean of the folds' models")
    .option('--class-weight <weights>', "balanced, the positive class's weight, or LABEL=WEIGHT,...", classWeights)
    .option('--base-rate <share>', "the population's share of positives, to correct the intercept to", fraction)
    .option('--bias-correction', "subtract King and Zeng's estimate of the small-sample bias")
    .option(
      '--threshold <value>',
      'the least probability or score that is positive; auto for the best F1 on folds',
      autoOr(anyNumber),
    )
    .addOption(choice('solver', `admm is consensus ADMM; auto takes the fastest way (default: ${defaults.solver})`))
    .option('--rho <value>', "fix ρ and run the paper's plain iteration", positiveNumber)
    .option('--names <file>', "LIBSVM features' names, one to a line")
    .option(
      '--index-base <base>',
      'where the indices start, 0 or 1, in LIBSVM files that lack the index 0',
      wholeNumber(0, 1),
    )
    .option('--weights <column>', "a table's column of row weights")
    .option('--offset <column>', "a term whose weight is 1: a column, or 'log(column)'");
  addTableFlags(command, { target: true });
}
