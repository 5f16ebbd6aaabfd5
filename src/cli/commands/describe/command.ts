import type { Command, Option, OptionValues } from 'commander';
import type { TableDescription } from '../../../features/describe-table.ts';
import { checkWhere, tableFormatOf } from '../../../models/table-options.ts';
import { colorsFor } from '../../../report/terminal/colors.ts';
import { ProgressDisplay } from '../../../report/terminal/progress.ts';
import { addMemoryFlag, valuesOf } from '../../flags/fit.ts';
import { addLaunchFlags } from '../../flags/launch.ts';
import { addTableFormatFlags, addWhereFlag, columnList } from '../../flags/table.ts';
import { runRankJob } from '../../rank-job.ts';
import type { DescribeRequest } from '../../rank-messages.ts';
import { listInputs } from '../../served-files.ts';
import { writeOutput } from '../../standard-output.ts';
import { descriptionText } from './summary.ts';

const EXAMPLES = `
Examples:
  rankwise describe flights.csv
  rankwise describe events/ --columns site,dose --where 'year>=2020' --json`;

async function describe(files: string[], flags: OptionValues, reading: readonly Option[]): Promise<void> {
  tableFormatOf(flags);
  checkWhere(flags.where);
  const options = { ...valuesOf(reading, flags), memory: flags.memory };
  const request: DescribeRequest = { task: 'describe', files, inputs: await listInputs(files), options };
  const display = new ProgressDisplay();
  const description = await runRankJob<TableDescription>({ request, display, services: {} }, flags);
  await writeOutput(
    flags.json
      ? `${JSON.stringify(description)}\n`
      : await descriptionText(description, files, colorsFor(process.stdout)),
  );
  for (const warning of description.warnings) display.warn(warning);
}

export function declare(command: Command): void {
  command
    .argument('<file...>', 'files, folders or globs; the format is told from the content')
    .option('--columns <a,b>', 'the columns to describe (default: all)', columnList)
    .option('--drop <a,b>', 'columns to leave out', columnList)
    .option('--categorical <a,b>', 'columns whose numbers are labels', columnList);
  addWhereFlag(command);
  addTableFormatFlags(command);
  const reading = [...command.options];
  command.optionsGroup('Options:').option('--json', 'print one JSON object instead of the tables');
  addMemoryFlag(command);
  addLaunchFlags(command);
  command
    .addHelpText('after', EXAMPLES)
    .action((files: string[], flags: OptionValues) => describe(files, flags, reading));
}
