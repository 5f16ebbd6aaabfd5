import { basename } from 'node:path';
import type { Command, OptionValues } from 'commander';
import { launch } from '../../../../launcher/launch.ts';
import { addCheckpointFlags, withScriptCheckpoints } from '../../flags/checkpoint.ts';
import { addLaunchFlags, readLaunchFlags } from '../../flags/launch.ts';
import { withMapServices } from './map-services.ts';

export function declare(command: Command): void {
  addCheckpointFlags(command);
  addLaunchFlags(command)
    .argument('<script>', 'a .ts, .mts, .js or .mjs file')
    .argument('[arguments...]', "the script's own arguments")
    .passThroughOptions()
    .addHelpText('after', '\nExample:\n  rankwise run -n 4 pi.ts --samples 1e9')
    .action((path: string, args: string[], flags: OptionValues) =>
      withScriptCheckpoints(flags, path, args, (hooks) =>
        withMapServices(
          hooks.services,
          flags.checkpoint && { folder: flags.checkpoint, job: [basename(path), ...args] },
          (services) => launch({ program: { kind: 'script', path, args }, ...hooks, services }, readLaunchFlags(flags)),
        ),
      ),
    );
}
