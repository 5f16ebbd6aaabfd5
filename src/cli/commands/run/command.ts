import { basename } from 'node:path';
import type { Command, OptionValues } from 'commander';
import type { Job } from '../../../../launcher/job.ts';
import { launch } from '../../../../launcher/launch.ts';
import { isWarning, mayOnlySuspend } from '../../../system/warning-signals.ts';
import { addCheckpointFlags, withScriptCheckpoints } from '../../flags/checkpoint.ts';
import { addLaunchFlags, readLaunchFlags } from '../../flags/launch.ts';
import { withMapServices } from './map-services.ts';

function runScript(path: string, args: string[], flags: OptionValues): Promise<void> {
  const mapCheckpoints = flags.checkpoint && { folder: flags.checkpoint, job: [basename(path), ...args] };
  return withScriptCheckpoints(flags, path, args, (hooks) =>
    withMapServices(hooks.services, mapCheckpoints, (services, isSavingResults) => {
      // A map saves its results as they come, so it can end at once when it is warned of a time limit.
      const endsNow = (signal: string): boolean => isSavingResults() && isWarning(signal) && !mayOnlySuspend(signal);
      const { onTerminate: saveFirst } = hooks;
      const onTerminate: Job['onTerminate'] = saveFirst && ((signal) => !endsNow(signal) && saveFirst(signal));
      return launch({ program: { kind: 'script', path, args }, services, onTerminate }, readLaunchFlags(flags));
    }),
  );
}

export function declare(command: Command): void {
  addCheckpointFlags(command);
  addLaunchFlags(command)
    .argument('<script>', 'a .ts, .mts, .js or .mjs file')
    .argument('[arguments...]', "the script's own arguments")
    .passThroughOptions()
    .addHelpText('after', '\nExample:\n  rankwise run -n 4 pi.ts --samples 1e9')
    .action(runScript);
}
