// The flags of every command that starts ranks.
import type { Command, OptionValues } from 'commander';
import type { LaunchOptions } from '../../launcher/job.ts';
import { byteSize, wholeNumber } from './flag-values.ts';

export function addLaunchFlags(command: Command): Command {
  return command
    .optionsGroup('Launch options:')
    .option('-n, --ranks <count>', 'how many ranks to start (default: one for each core)', wholeNumber(1))
    .option('--oversubscribe', 'allow more ranks than cores')
    .option('--tag-output', 'start each line that a rank prints with its number')
    .option('--stats', "print each rank's time computing and waiting, and its bytes sent")
    .option('--trace <path>', 'write a timeline of all ranks, for ui.perfetto.dev')
    .option(
      '--max-unreceived <size>',
      "each rank's limit on unreceived messages (default: half of its share of memory)",
      byteSize,
    )
    .optionsGroup('Options:');
}

export function readLaunchFlags(flags: OptionValues): LaunchOptions {
  const { ranks, oversubscribe, tagOutput, stats, trace, maxUnreceived } = flags;
  return { ranks, oversubscribe, tagOutput, stats, trace, maxUnreceivedBytes: maxUnreceived };
}
