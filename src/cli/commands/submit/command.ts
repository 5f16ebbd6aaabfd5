import { join } from 'node:path';
import { type Command, InvalidArgumentError, Option } from 'commander';
import { batchScript } from '../../../../launcher/schedulers/batch-script.ts';
import { SCHEDULERS } from '../../../../launcher/schedulers/detect.ts';
import { chooseScheduler, submitScript } from '../../../../launcher/schedulers/submit.ts';
import { RankwiseError } from '../../../errors.ts';
import { packageRoot } from '../../../package-root.ts';
import { debuggerFlags } from '../../../system/warning-signals.ts';
import { byteSize, duration, wholeNumber } from '../../flags/values.ts';

interface SubmitFlags {
  scheduler?: string;
  nodes: number;
  ranksPerNode?: number;
  time?: number;
  queue?: string;
  account?: string;
  memory?: number;
  name?: string;
  pe?: string;
  directive?: string[];
  requeue?: boolean;
  saveTime?: number;
  dryRun?: boolean;
  wait?: boolean;
}

const DEFAULT_WARNING_SECONDS = 120;

const EXAMPLES = `
The flags above go before the command; everything after it is the command's own.

Examples:
  rankwise submit --nodes 4 --time 2h run script.ts
  rankwise submit --nodes 2 --time 30m --requeue cp counts.tns --components 20 --checkpoint state --out model`;

/** Schedulers disagree on what `30` and `1:30` mean, so neither is taken. */
function timeLimit(text: string): number {
  const clock = /^(?:(\d+)-)?(\d+):([0-5]\d):([0-5]\d)$/.exec(text);
  const [days, hours, minutes, seconds] = clock?.slice(1).map((part) => Number(part ?? 0)) ?? [];
  const [, amount, unit] = /^(\d+(?:\.\d+)?)(s|m|min|h|d)$/.exec(text) ?? [];
  const withUnit = Number(amount) * ({ s: 1, m: 60, min: 60, h: 3600, d: 86_400 }[unit] ?? Number.NaN);
  const limit = Math.ceil(clock ? ((days * 24 + hours) * 60 + minutes) * 60 + seconds : withUnit);
  if (!(limit > 0)) throw new InvalidArgumentError('Give a time such as 90m, 2h, 3d or 01:30:00.');
  return limit;
}

const hasFlag = (words: string[], flag: string): boolean => words.some((word) => word.split('=')[0] === flag);

function checkCommand(words: string[], flags: SubmitFlags, program: Command | null): void {
  const known = program?.commands.map((each) => each.name()).filter((name) => name !== 'submit') ?? [];
  if (!known.includes(words[0])) {
    const hint = /\.m?[jt]s$/.test(words[0]) ? `Write: rankwise submit run ${words[0]}` : `Use ${known.join(', ')}.`;
    throw new RankwiseError('usage', `${words[0]} is not a command of rankwise. ${hint}`);
  }
  if (flags.requeue && !hasFlag(words, '--checkpoint')) {
    throw new RankwiseError('usage', `--requeue would start again from nothing. Give ${words[0]} --checkpoint DIR.`);
  }
}

async function submit(words: string[], flags: SubmitFlags, command: Command): Promise<void> {
  checkCommand(words, flags, command.parent);
  const scheduler = chooseScheduler(flags.scheduler);
  const script = batchScript(scheduler, {
    name: flags.name ?? `rankwise-${words[0]}`,
    nodes: flags.nodes,
    ranksPerNode: flags.ranksPerNode,
    seconds: flags.time,
    queue: flags.queue,
    account: flags.account,
    megabytes: flags.memory === undefined ? undefined : Math.ceil(flags.memory / 2 ** 20),
    parallelEnvironment: flags.pe,
    outlivesNodes: hasFlag(words, '--max-restarts'),
    warningSeconds: Math.ceil(flags.saveTime ?? Math.min(DEFAULT_WARNING_SECONDS, (flags.time ?? Infinity) / 4)),
    saves: hasFlag(words, '--checkpoint'),
    requeue: flags.requeue,
    directives: flags.directive ?? [],
    folder: process.cwd(),
    command: [process.execPath, ...debuggerFlags(process.env), join(packageRoot, 'dist', 'cli.js'), ...words],
  });
  const asksForCores =
    flags.ranksPerNode ?? flags.directive?.find((text) => /(ncpus|ppn|task\S*)=|^-(c|n|pe) ?\w/.test(text));
  const takesWholeNodes = /^#SBATCH --exclusive/m.test(script) && !/^#SBATCH (--oversubscribe|-s)$/m.test(script);
  if (!asksForCores && !takesWholeNodes) console.error('rankwise: asking for one core on each node; -N asks for more');
  if (flags.dryRun) process.stdout.write(script);
  else process.exitCode = await submitScript(scheduler, script, flags.wait ?? false, (id) => console.log(id));
}

export function declare(command: Command): void {
  const append = (value: string, earlier: string[] = []): string[] => [...earlier, value];
  command
    .argument('<command...>', 'what to run in the job, such as: run script.ts')
    .addOption(new Option('--scheduler <name>', 'default: the one that is installed').choices(Object.keys(SCHEDULERS)))
    .option('--nodes <count>', 'how many nodes', wholeNumber(1), 1)
    .option('-N, --ranks-per-node <count>', 'default: whole nodes on Slurm, 1 elsewhere', wholeNumber(1))
    .option('--time <limit>', 'the time limit, such as 90m or 01:30:00', timeLimit)
    .option('--queue <name>', 'the queue or partition')
    .option('--account <name>', 'the account or project to charge')
    .option('--memory <size>', 'memory for each node, such as 16G', byteSize)
    .option('--name <name>', "the job's name")
    .option('--pe <name>', "Grid Engine's parallel environment (default: mpi)")
    .option('--directive <text>', 'one more directive, such as --directive=--constraint=avx2; may be repeated', append)
    .option('--requeue', 'near the time limit, save a checkpoint and go back in the queue')
    .option('--save-time <time>', 'how long before the limit the job is warned to save (default: 120s)', duration)
    .option('--dry-run', 'print the batch script and submit nothing')
    .option('--wait', "wait for the job to end, and exit with the job's status")
    .passThroughOptions()
    .addHelpText('after', EXAMPLES)
    .action(submit);
}
