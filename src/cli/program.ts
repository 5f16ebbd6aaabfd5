import { Command, CommanderError } from 'commander';
import { reasonOf } from '../data/files/system-error.ts';
import { RankwiseError } from '../errors.ts';
import { nameOptionsAsFlags } from '../option-names.ts';
import { version } from '../version.ts';
import { COMMANDS } from './command-list.ts';
import { respellMpirunFlags } from './flags/single-dash.ts';

const EXAMPLES = `
Examples:
  rankwise run -n 4 script.ts
  rankwise glm flights.csv --target 'arr_delay>=15' --features distance,carrier --out model
  rankwise predict model new-flights.csv`;

/** Only the command that is asked for is loaded, since start-up is part of every job's time. */
async function load(command: Command): Promise<void> {
  const name = command.name();
  const module = await import(`./commands/${name}/command.ts`);
  const { method } = COMMANDS[name];
  if (method) (await import('./fit-runner.ts')).declareFit(command, method, module.default);
  else module.declare(command, load);
}

/** Runs the command that `args` name. Commander prints its own errors, then throws a CommanderError. */
async function runProgram(args: readonly string[]): Promise<void> {
  nameOptionsAsFlags();
  const program = new Command('rankwise')
    .description('MPI for TypeScript, with distributed model fitting built on it')
    .enablePositionalOptions()
    .exitOverride()
    .addHelpText('after', EXAMPLES)
    .option('-V, --version', 'print the version')
    .on('option:version', () => {
      console.log(version());
      process.exit(0);
    });
  const asked = args[0] === 'help' ? args[1] : args[0];
  let respelt = args;
  for (const [name, { isWrapper = false, description }] of Object.entries(COMMANDS)) {
    const command = program.command(name).description(description);
    if (name !== asked) continue;
    await load(command);
    respelt = [args[0], ...respellMpirunFlags(command, args.slice(1), isWrapper)];
  }
  await program.parseAsync(respelt, { from: 'user' });
}

/** A reader that has seen enough, such as `head`, is not a failure. A full disk is. */
function watchOutput(): void {
  process.stderr.on('error', () => undefined);
  process.stdout.on('error', (error: NodeJS.ErrnoException) => {
    if (error.code === 'EPIPE' || process.exitCode) return;
    console.error(`rankwise: cannot write to standard output: ${reasonOf(error)}`);
    process.exitCode = 1;
  });
}

/** Turns a failure into a message and an exit status. */
export async function runCommand(args: readonly string[]): Promise<void> {
  watchOutput();
  try {
    await runProgram(args);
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
