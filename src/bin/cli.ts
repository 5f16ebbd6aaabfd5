// The `rankwise` command.
import { CommanderError } from 'commander';
import { runProgram } from '../cli/program.ts';
import { reasonOf } from '../data/files/system-error.ts';
import { RankwiseError } from '../errors.ts';

/** A reader that has seen enough, such as `head`, is not a failure. A full disk is. */
function watchOutput(): void {
  process.stderr.on('error', () => undefined);
  process.stdout.on('error', (error: NodeJS.ErrnoException) => {
    if (error.code === 'EPIPE' || process.exitCode) return;
    console.error(`rankwise: cannot write to standard output: ${reasonOf(error)}`);
    process.exitCode = 1;
  });
}

export async function main(): Promise<void> {
  watchOutput();
  try {
    await runProgram(process.argv.slice(2));
  } catch (error) {
    if (error instanceof CommanderError) {
      process.exitCode = error.exitCode;
    } else if (error instanceof RankwiseError) {
      console.error(`rankwise: ${error.message}`);
      process.exitCode = error.exitStatus;
    } else {
      throw error;
    }
  }
}
