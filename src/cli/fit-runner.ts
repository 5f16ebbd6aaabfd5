// The launcher's side of every fit: flags, checks that cost nothing, the job, and then its results.
import type { Command, Option, OptionValues } from 'commander';
import type { JobIdentity } from '../checkpoint/identity.ts';
import { ProgressDisplay } from '../report/progress.ts';
import { withCheckpoints } from './checkpoint-flags.ts';
import type { FitCommand } from './fit-command.ts';
import { addFittingFlags, addRunningFlags, describeFlags, inputsIn } from './fit-flags.ts';
import type { FinishedFit } from './fit-results.ts';
import { addLaunchFlags } from './launch-flags.ts';
import { runRankJob } from './rank-job.ts';
import type { FitReply, FitRequest } from './rank-messages.ts';
import { listInputs } from './served-files.ts';

interface Invocation {
  method: string;
  command: FitCommand;
  files: string[];
  flags: OptionValues;
  /** The flags that bear on the answer. */
  deciding: readonly Option[];
}

async function requestFor({ method, command, files, flags, deciding }: Invocation): Promise<FitRequest> {
  const { seed, maxIterations, tolerance, memory, test, holdout, out } = flags;
  return {
    task: 'fit',
    method,
    files,
    memory,
    settings: command.readFlags(flags),
    inputs: await listInputs([...files, ...inputsIn(deciding, flags)]),
    // Absent, not undefined, so that spreading them over a method's defaults keeps the defaults.
    controls: { seed, ...(maxIterations && { maxIterations }), ...(tolerance !== undefined && { tolerance }) },
    testFiles: test,
    holdout,
    saving: out !== undefined,
  };
}

async function runFit(invocation: Invocation): Promise<void> {
  const { method, command, flags, deciding } = invocation;
  const request = await requestFor(invocation);
  if (request.saving) await (await import('./out-folder.ts')).checkOutFolder(flags.out, command.tableFiles);

  const display = new ProgressDisplay();
  const identify = async (): Promise<JobIdentity> => {
    const { fingerprint } = await import('../checkpoint/identity.ts');
    const entries = [...request.inputs.values()].flat();
    const { maxIterations } = request.controls;
    return {
      command: method,
      options: describeFlags(deciding, flags),
      inputs: await fingerprint(entries),
      maxIterations,
    };
  };
  const reply = await withCheckpoints(flags, identify, display, (hooks) =>
    runRankJob<FitReply>({ request, display, ...hooks }, flags),
  );

  const { printFit, saveFit } = await import('./fit-results.ts');
  const { result } = reply.outcome;
  const warnings = [...display.warnings, ...result.warnings];
  const fit: FinishedFit = { ...reply, method, command, settings: request.settings, warnings };
  try {
    if (request.saving) await saveFit(fit, flags.out);
  } finally {
    // The answer is printed even if it could not be saved.
    await printFit(fit, flags.json === true);
    for (const warning of result.warnings) display.warn(warning);
  }
  if (request.saving && !flags.json) display.note(`Wrote the model, its tables and report.html to ${flags.out}`);
}

export function declareFit(cli: Command, command: FitCommand): void {
  const method = cli.name();
  cli.argument('<file...>', 'files, folders or globs; the format is told from the content');
  command.declareFlags(cli);
  addFittingFlags(cli.optionsGroup('Options of every fit:'));
  const deciding = [...cli.options];
  addRunningFlags(cli);
  addLaunchFlags(cli);
  cli
    .addHelpText('after', ['\nExamples:', ...command.examples].join('\n  '))
    .action((files: string[], flags: OptionValues) => runFit({ method, command, files, flags, deciding }));
}
