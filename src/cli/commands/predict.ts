import { statSync } from 'node:fs';
import { join } from 'node:path';
import type { Command, Option, OptionValues } from 'commander';
import { RankwiseError } from '../../errors.ts';
import { ProgressDisplay } from '../../report/progress.ts';
import { isFit } from '../command-list.ts';
import { addMemoryFlag, inputsIn } from '../fit-flags.ts';
import { addLaunchFlags } from '../launch-flags.ts';
import { MODEL_FILE, readModel } from '../model-file.ts';
import { PredictionOutput } from '../prediction-output.ts';
import { runRankJob } from '../rank-job.ts';
import type { PredictReply, PredictRequest, PrintedRows } from '../rank-messages.ts';
import { listInputs } from '../served-files.ts';
import { addTableFormatFlags, columnList } from '../table-flags.ts';

const EXAMPLES = `
Examples:
  rankwise predict model new-flights.csv > predictions.csv
  rankwise predict model people.csv --join households.csv`;

function modelPathIn(folder: string): string {
  try {
    if (statSync(folder).isFile()) return folder;
  } catch {
    // Reading the model says what is wrong.
  }
  return join(folder, MODEL_FILE);
}

async function predict(
  folder: string,
  files: string[],
  flags: OptionValues,
  reading: readonly Option[],
): Promise<void> {
  if (flags.on && !flags.join) throw new RankwiseError('usage', '--on needs --join, to name the other table');
  const modelPath = modelPathIn(folder);
  const { method, model, modelVersion } = await readModel(modelPath);
  if (!isFit(method))
    throw new RankwiseError('input', `${modelPath} holds a ${method} model; it needs a newer Rankwise`);
  const inputs = await listInputs([...files, ...inputsIn(reading, flags)]);
  const names = reading.map((option) => option.attributeName()).filter((name) => name in flags);
  const readingFlags = Object.fromEntries(names.map((name) => [name, flags[name]]));
  const request: PredictRequest = {
    task: 'predict',
    method,
    files,
    inputs,
    memory: flags.memory,
    modelPath,
    model,
    modelVersion,
    flags: readingFlags,
  };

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
