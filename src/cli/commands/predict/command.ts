import type { Command, Option, OptionValues } from 'commander';
import { openModel } from '../../../models/model.ts';
import { checkPredictOptions } from '../../../models/predict.ts';
import { ProgressDisplay } from '../../../report/terminal/progress.ts';
import { addMemoryFlag, inputsIn, valuesOf } from '../../flags/fit.ts';
import { addLaunchFlags } from '../../flags/launch.ts';
import { addTableFormatFlags, columnList } from '../../flags/table.ts';
import { runRankJob } from '../../rank-job.ts';
import type { PredictReply, PredictRequest, PrintedRows } from '../../rank-messages.ts';
import { listInputs } from '../../served-files.ts';
import { PredictionOutput } from './output.ts';

const EXAMPLES = `
Examples:
  rankwise predict model new-flights.csv > predictions.csv
  rankwise predict model people.csv --join households.csv`;

async function predict(
  folder: string,
  files: string[],
  flags: OptionValues,
  reading: readonly Option[],
): Promise<void> {
  const options = { ...valuesOf(reading, flags), memory: flags.memory };
  checkPredictOptions(options);
  const model = await openModel(folder);
  const inputs = await listInputs([...files, ...inputsIn(reading, flags)]);
  const request: PredictRequest = { task: 'predict', files, inputs, model, options };

  const display = new ProgressDisplay();
  const output = new PredictionOutput(display);
  const services = {
    setHeader: (line: string) => output.setHeader(line),
    printRows: (rows: PrintedRows) => output.add(rows),
  };
  try {
    const reply = await runRankJob<PredictReply>({ request, display, services }, flags);
    await output.finish();
    for (const warning of reply.warnings) display.warn(warning);
  } catch (error) {
    if (!output.closed) throw error;
  }
}

export function declare(command: Command): void {
  command
    .argument('<dir>', 'the folder that a fit wrote with --out')
    .argument('<file...>', 'files, folders or globs; columns are matched by name')
    .option('--join <file>', 'the table to join, in place of the one that the model was fitted with')
    .option('--on <key>', 'the columns to join on, if they are not those of the fit', columnList);
  addTableFormatFlags(command);
  const reading = [...command.options];
  addMemoryFlag(command);
  addLaunchFlags(command);
  command
    .addHelpText('after', EXAMPLES)
    .action((folder: string, files: string[], flags: OptionValues) => predict(folder, files, flags, reading));
}
