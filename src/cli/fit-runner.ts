// The launcher's side of every fit: flags, checks that cost nothing, the job, and then its results.
import type { Command, Option, OptionValues } from 'commander';
import type { JobIdentity } from '../checkpoint/identity.ts';
import type { FittedModel } from '../models/fit-model.ts';
import type { MethodName } from '../models/methods.ts';
import { option } from '../option-names.ts';
import { ProgressDisplay } from '../report/terminal/progress.ts';
import type { FitCommand } from './fit-command.ts';
import { withCheckpoints } from './flags/checkpoint.ts';
import { addFittingFlags, addRunningFlags, describeFlags, inputsIn, valuesOf } from './flags/fit.ts';
import { addLaunchFlags } from './flags/launch.ts';
import { runRankJob } from './rank-job.ts';
import type { FitRequest } from './rank-messages.ts';
import { listInputs } from './served-files.ts';

/** By then the ranks have their request. */
const REPORT_DELAY_MS = 50;

interface Invocation {
  method: MethodName;
  command: FitCommand;
  cli: Command;
  files: string[];
  flags: OptionValues;
  /** The flags that bear on the answer. */
  deciding: readonly Option[];
}

async function requestFor({ method, command, files, flags, deciding }: Invocation): Promise<FitRequest> {
  command.checkFlags(flags);
  return {
    task: 'fit',
    method,
    files,
    inputs: await listInputs([...files, ...inputsIn(deciding, flags)]),
    options: { ...valuesOf(deciding, flags), maxIterations: flags.maxIterations, memory: flags.memory },
    saving: flags.out !== undefined,
  };
}

function warnOfIgnoredFlags({ command, cli, flags }: Invocation, display: ProgressDisplay): void {
  for (const [name, reason] of Object.entries(command.ignoredFlags?.(flags) ?? {})) {
    if (cli.getOptionValueSource(name) === 'cli') display.warn(`${option(name)} has no effect: ${reason}`);
  }
}

async function checkOut({ method, flags }: Invocation): Promise<void> {
  const { tableFiles } = await (await import('../report/fit-summary.ts')).reportOf(method);
  await (await import('../models/out-folder.ts')).checkOutFolder(flags.out, tableFiles);
}

async function runFit(invocation: Invocation): Promise<void> {
  const { method, flags, deciding } = invocation;
  const request = await requestFor(invocation);
  if (request.saving) await checkOut(invocation);

  const display = new ProgressDisplay();
  warnOfIgnoredFlags(invocation, display);
  const identify = async (): Promise<JobIdentity> => {
    const { fingerprint } = await import('../checkpoint/identity.ts');
    const entries = [...request.inputs.values()].flat();
    return {
      command: method,
      options: describeFlags(deciding, flags),
      inputs: await fingerprint(entries),
      maxIterations: flags.maxIterations,
    };
  };
  // The launcher has nothing else to do while the ranks work.
  const loadReport = (): void => void import('../report/fit-summary.ts').then(({ reportOf }) => reportOf(method));
  setTimeout(loadReport, REPORT_DELAY_MS).unref();
  const reply = await withCheckpoints(flags, identify, display, (hooks) =>
    runRankJob<FittedModel>({ request, display, ...hooks }, flags),
  );

  const { printFit, saveFit } = await import('./fit-results.ts');
  const { result } = reply;
  const warnings = [...display.warnings, ...result.warnings];
  const fit: FittedModel = { ...reply, result: { ...result, warnings } };
  try {
    if (request.saving) await saveFit(fit, flags.out);
  } finally {
    // The answer is printed even if it could not be saved.
    await printFit(fit, flags.json === true);
    for (const warning of result.warnings) display.warn(warning);
  }
  if (request.saving && !flags.json) display.note(`Wrote the model, its tables and report.html to ${flags.out}`);
}

export function declareFit(cli: Command, method: MethodName, command: FitCommand): void {
  cli.argument('<file...>', 'files, folders or globs; the format is told from the content');
  command.declareFlags(cli);
  addFittingFlags(cli.optionsGroup('Options of every fit:'));
  const deciding = [...cli.options];
  addRunningFlags(cli);
  addLaunchFlags(cli);
  cli
    .addHelpText('after', ['\nExamples:', ...command.examples].join('\n  '))
    .action((files: string[], flags: OptionValues) => runFit({ method, command, cli, files, flags, deciding }));
}
