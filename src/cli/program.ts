import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Command } from 'commander';
import { packageRoot } from '../package-root.ts';
import { respellMpirunFlags } from './single-dash.ts';

interface Entry {
  /** A `fit` exports a FitCommand; the others export `declare`. A `wrapper` ends with another program's arguments. */
  kind: 'fit' | 'plain' | 'wrapper';
  description: string;
}

const COMMANDS: Readonly<Record<string, Entry>> = {
  run: { kind: 'wrapper', description: 'Run a script on every rank' },
  submit: { kind: 'wrapper', description: 'Hand a command to a batch scheduler' },
  doctor: { kind: 'plain', description: 'Check that the hosts can run a job' },
  glm: { kind: 'fit', description: 'Fit a logistic, Poisson or linear regression, with standard errors' },
  ridge: { kind: 'fit', description: 'Fit a ridge regression, choosing its penalty by cross-validation' },
  admm: { kind: 'fit', description: 'Fit a sparse classifier or the lasso by consensus ADMM' },
  pca: { kind: 'fit', description: 'Find the principal components of a dense or sparse matrix' },
  cp: { kind: 'fit', description: 'Factorize a tensor of counts' },
  predict: { kind: 'plain', description: 'Apply a saved model to new rows' },
};

const EXAMPLES = `
Examples:
  rankwise run -n 4 script.ts
  rankwise glm flights.csv --target 'arr_delay>=15' --features distance,carrier --out model
  rankwise predict model new-flights.csv`;

export function version(): string {
  return JSON.parse(readFileSync(join(packageRoot, 'package.json'), 'utf8')).version;
}

/** Only the command that is asked for is loaded, since start-up is part of every job's time. */
async function load(name: string, command: Command): Promise<void> {
  const module = await import(`./commands/${name}.ts`);
  if (COMMANDS[name].kind === 'fit') module.default.declareFlags(command);
  else module.declare(command);
}

/** Runs the command that `args` name. Commander prints its own errors, then throws a CommanderError. */
export async function runProgram(args: readonly string[]): Promise<void> {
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
  for (const [name, { kind, description }] of Object.entries(COMMANDS)) {
    const command = program.command(name).description(description);
    if (name !== asked) continue;
    await load(name, command);
    respelt = [args[0], ...respellMpirunFlags(command, args.slice(1), kind === 'wrapper')];
  }
  await program.parseAsync(respelt, { from: 'user' });
}
