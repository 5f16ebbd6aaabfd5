import { basename } from 'node:path';
import type { Command, OptionValues } from 'commander';
import type { Messages } from '../../checkpoint/checkpoint-folder.ts';
import type { JobIdentity } from '../../checkpoint/identity.ts';
import type { CheckpointHooks } from '../../checkpoint/launcher-side.ts';
import { RankwiseError } from '../../errors.ts';
import { ProgressDisplay } from '../../report/terminal/progress.ts';
import { duration, folderName } from './values.ts';

const DEFAULT_SECONDS = 30;

export function addCheckpointFlags(command: Command): void {
  command
    .option('--checkpoint <dir>', 'save the state there, and resume from it when run again', folderName)
    .option('--checkpoint-every <time>', `time between checkpoints (default: ${DEFAULT_SECONDS}s)`, duration);
}

/** Calls `run` with what its job needs for `--checkpoint`, which is nothing if that flag was not given. */
export async function withCheckpoints<T>(
  flags: OptionValues,
  identify: () => Promise<JobIdentity>,
  messages: Messages,
  run: (hooks: CheckpointHooks) => Promise<T>,
): Promise<T> {
  if (flags.checkpoint === undefined) {
    if (flags.checkpointEvery === undefined) return run({ services: {} });
    throw new RankwiseError('usage', '--checkpoint-every needs --checkpoint DIR');
  }
  const { keepCheckpoints } = await import('../../checkpoint/launcher-side.ts');
  const secondsLeft = (await import('../../../launcher/schedulers/time-left.ts')).secondsLeftInJob();
  const settings = { folder: flags.checkpoint, everySeconds: flags.checkpointEvery ?? DEFAULT_SECONDS, secondsLeft };
  return keepCheckpoints(settings, await identify(), messages, run);
}

/** A script is known by its name and arguments, not by its text, so that it can be mended and then resumed. */
export function withScriptCheckpoints<T>(
  flags: OptionValues,
  script: string,
  args: readonly string[],
  run: (hooks: CheckpointHooks) => Promise<T>,
): Promise<T> {
  const options = Object.fromEntries(args.map((argument, i) => [`argument ${i + 1}`, argument]));
  const job = { command: `run ${basename(script)}`, options, inputs: [] };
  return withCheckpoints(flags, async () => job, new ProgressDisplay(), run);
}
