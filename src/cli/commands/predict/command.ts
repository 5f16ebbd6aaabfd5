import { existsSync, realpathSync } from 'node:fs';
import { type Command, Option, type OptionValues } from 'commander';
import { replaceFile } from '../../../data/files/durable-file.ts';
import { writtenFormatOf } from '../../../data/write/table-formats.ts';
import { RankwiseError } from '../../../errors.ts';
import { openModel } from '../../../models/model.ts';
import { checkPredictOptions } from '../../../models/predictor.ts';
import { ProgressDisplay } from '../../../report/terminal/progress.ts';
import { addMemoryFlag, inputsIn, valuesOf } from '../../flags/fit.ts';
import { addLaunchFlags } from '../../flags/launch.ts';
import { addTableFormatFlags, addWhereFlag, columnList } from '../../flags/table.ts';
import { fraction, wholeNumber } from '../../flags/values.ts';
import { runRankJob } from '../../rank-job.ts';
import type { PredictedPiece, PredictReply, PredictRequest } from '../../rank-messages.ts';
import { type Inputs, listInputs } from '../../served-files.ts';
import { writeOutput } from '../../standard-output.ts';
import { PredictionOutput } from './output.ts';

const EXAMPLES = `
Examples:
  rankwise predict model new-flights.csv > predictions.csv
  rankwise predict model flights.csv --keep date,origin --out predictions.parquet
  rankwise predict model people.csv --join households.csv`;

type Write = (bytes: Uint8Array) => Promise<void>;

/** A reader that has seen enough, such as `head`, ends the job, and that ending is no error. */
async function toStandardOutput(display: ProgressDisplay, run: (write: Write) => Promise<void>): Promise<void> {
  let closed = false;
  await run(async (bytes) => {
    // A bar would be drawn among the rows.
    if (process.stdout.isTTY) display.stop();
    closed ||= !(await writeOutput(bytes));
    if (closed) throw new RankwiseError('stopped', 'standard output is closed');
  }).catch((error) => (closed ? undefined : Promise.reject(error)));
}

function refuseOverwriting(out: string, inputs: Inputs): void {
  const realPath = (path: string): string | undefined => (existsSync(path) ? realpathSync(path) : undefined);
  const target = realPath(out);
  if (target === undefined || ![...inputs.values()].flat().some(({ path }) => realPath(path) === target)) return;
  throw new RankwiseError('usage', `${out} is an input, and will not be overwritten; give --out another name`);
}

async function predict(
  folder: string,
  files: string[],
  flags: OptionValues,
  deciding: readonly Option[],
): Promise<void> {
  const options = { ...valuesOf(deciding, flags), memory: flags.memory };
  checkPredictOptions(options);
  const format = flags.out === undefined ? 'csv' : writtenFormatOf(flags.out);
  const model = await openModel(folder);
  const inputs = await listInputs([...files, ...inputsIn(deciding, flags)]);
  const request: PredictRequest = { task: 'predict', files, inputs, model, options, format };

  const display = new ProgressDisplay();
  async function run(write: Write): Promise<void> {
    const output = new PredictionOutput(format, write);
    const services = {
      setColumns: (names: string[]) => output.setColumns(names),
      addRows: (piece: PredictedPiece) => output.add(piece),
    };
    const reply = await runRankJob<PredictReply>({ request, display, services }, flags);
    await output.finish();
    for (const warning of reply.warnings) display.warn(warning);
  }
  if (flags.out === undefined) return toStandardOutput(display, run);
  refuseOverwriting(flags.out, inputs);
  await replaceFile(flags.out, run);
}

export function declare(command: Command): void {
  command
    .argument('<dir>', 'the folder that a fit wrote with --out')
    .argument('<file...>', 'files, folders or globs; columns are matched by name')
    .option('--keep <a,b>', "the input's columns to copy after the predictions", columnList)
    .option(
      '--index-base <base>',
      "where LIBSVM indices start: 0 or 1 (default: as in the fit's file)",
      wholeNumber(0, 1),
    )
    .addOption(
      new Option('--interval <kind>', 'for glm, add the columns low and high').choices(['confidence', 'prediction']),
    )
    .option('--confidence <level>', 'the level of the intervals (default: 0.95)', fraction)
    .option('--cells', 'for cp, the fitted value of the cell that each row names, in place of loadings')
    .option('--join <file>', 'the table to join, in place of the one that the model was fitted with')
    .option('--on <key>', 'the columns to join on, if they are not those of the fit', columnList);
  addWhereFlag(command);
  addTableFormatFlags(command);
  const deciding = [...command.options];
  command.optionsGroup('Options:').option('--out <path>', 'write there, as CSV, .csv.gz or .parquet by its name');
  addMemoryFlag(command);
  addLaunchFlags(command);
  command
    .addHelpText('after', EXAMPLES)
    .action((folder: string, files: string[], flags: OptionValues) => predict(folder, files, flags, deciding));
}
