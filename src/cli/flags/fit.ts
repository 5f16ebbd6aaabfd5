// The flags that every fit takes, and what can be told from any command's flags without knowing the method.
import { type Command, Option, type OptionValues } from 'commander';
import { DEFAULT_SEED } from '../../linalg/random.ts';
import { addCheckpointFlags } from './checkpoint.ts';
import { byteSize, folderName, fraction, nonNegativeNumber, wholeNumber } from './values.ts';

export function addMemoryFlag(command: Command): void {
  command.option('--memory <size>', "each rank's budget for data, such as 512M; the rest spills to disk", byteSize);
}

/** Those that bear on the answer, as the method's own flags do. */
export function addFittingFlags(command: Command): void {
  command
    .option('--test <file>', 'data to score the model on; may be given several times', (file, files?: string[]) => [
      ...(files ?? []),
      file,
    ])
    .addOption(
      new Option('--holdout <share>', 'share of the rows to keep out and score on, such as 0.3')
        .argParser(fraction)
        .conflicts('test'),
    )
    .option('--seed <number>', 'seed of the starts, splits and folds', wholeNumber(0), DEFAULT_SEED)
    .option('--tolerance <number>', 'when to stop iterating; 0 runs every iteration', nonNegativeNumber);
}

/** Those that may change between a checkpoint and its resumption. */
export function addRunningFlags(command: Command): void {
  command
    .option('--max-iterations <count>', 'stop here, with a warning, if the fit has not converged', wholeNumber(1))
    .option('--json', 'print one JSON object instead of the summary')
    .option('--out <dir>', 'write model.json, CSV tables and report.html there', folderName);
  addMemoryFlag(command);
  addCheckpointFlags(command);
}

function namesInput(option: Option): boolean {
  return /<file(\.\.\.)?>$/.test(option.flags);
}

/** The values of the flags that name input files. */
export function inputsIn(options: readonly Option[], flags: OptionValues): string[] {
  return options.filter(namesInput).flatMap((option) => flags[option.attributeName()] ?? []);
}

/** The values of some flags, as the options of the library. */
export function valuesOf(options: readonly Option[], flags: OptionValues): OptionValues {
  const names = options.map((option) => option.attributeName()).filter((name) => name in flags);
  return Object.fromEntries(names.map((name) => [name, flags[name]]));
}

function valueText(value: unknown): string {
  if (Array.isArray(value)) return value.map(valueText).join(',');
  if (value instanceof Map || value instanceof Set) return valueText([...value]);
  return typeof value === 'object' ? JSON.stringify(value) : String(value);
}

/** Each flag that has a value, as text. A file's name is left out, since it is known by its content. */
export function describeFlags(options: readonly Option[], flags: OptionValues): Record<string, string> {
  const described: Record<string, string> = {};
  for (const option of options) {
    const value = flags[option.attributeName()];
    if (value === undefined || (typeof value === 'boolean' && value === option.negate)) continue;
    described[option.long ?? option.flags] =
      typeof value === 'boolean' || namesInput(option) ? 'given' : valueText(value);
  }
  return described;
}
