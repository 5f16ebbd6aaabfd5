// The flags of every command that starts ranks.

import { type Command, CommanderError, InvalidArgumentError, Option, type OptionValues } from 'commander';
import type { PlacementOptions } from '../../../launcher/hosts/placement.ts';
import { mayUseCluster } from '../../../launcher/hosts/site.ts';
import type { LaunchOptions } from '../../../launcher/job.ts';
import { LAUNCHED_TRANSPORTS } from '../../comm/transport/table.ts';
import { byteSize, duration, listOf, wholeNumber } from './values.ts';

/** Reads `NAME=value`, or `NAME` for its value here. */
function exportVariable(text: string, earlier: Record<string, string> = {}): Record<string, string> {
  const [, name, given] = /^([A-Za-z_]\w*)(?:=(.*))?$/s.exec(text) ?? [];
  if (name === undefined) throw new InvalidArgumentError('Give NAME or NAME=value.');
  const value = given ?? process.env[name];
  if (value === undefined) throw new InvalidArgumentError(`${name} is not set. Give ${name}=value.`);
  return { ...earlier, [name]: value };
}

function portRange(text: string): number[] {
  const [first, last] = /^(\d+)[-:](\d+)$/.exec(text)?.slice(1).map(Number) ?? [];
  if (first >= 1 && first <= last && last <= 65_535) return [first, last];
  throw new InvalidArgumentError('Give the first and last port, such as 50000-50100.');
}

/** The parts of a host that Open MPI maps by. With each of them, it fills one host before the next. */
const HOST_PARTS = /^(slot|core|hwthread|l[123]cache|numa|socket|package)$/;

/** Reads Open MPI's `--map-by`. */
function mapping(text: string): PlacementOptions {
  const [, count, unit = '', modifier] = /^(?:ppr:([1-9]\d*):)?(\w+)(:oversubscribe)?$/.exec(text.toLowerCase()) ?? [];
  const oversubscribe = modifier !== undefined;
  if (unit === 'node') return count ? { ranksPerHost: Number(count), oversubscribe } : { mapBy: 'node', oversubscribe };
  if (count ? count === '1' && /^(core|hwthread)$/.test(unit) : HOST_PARTS.test(unit)) return { oversubscribe };
  throw new InvalidArgumentError('Give slot, core, node, or ppr:N:node for N ranks on each host.');
}

/** The flags that say which hosts to use and how to reach them. */
export function addHostFlags(command: Command): Command {
  const joinLists = (list: string, earlier?: string): string => (earlier ? `${earlier},${list}` : list);
  return command
    .option('-H, --host <list>', 'hosts to run on: a,b is one slot on each, and a:4 is four', joinLists)
    .option('-f, --hostfile <path>', "a file of hosts, in Open MPI's or MPICH's form")
    .addOption(new Option('--launcher <name>', 'ssh: use SSH even inside a batch job').choices(['auto', 'ssh']))
    .option('--node <path>', 'where Node is on the other hosts')
    .option('--interface <list>', 'the networks to use between hosts, such as ib0 or 10.1.0.0/16', listOf(String))
    .option('--port-range <first-last>', 'the TCP ports to listen on, where a firewall closes the rest', portRange)
    .option('--start-timeout <time>', 'how long a host may take to answer (default: 20s over SSH)', duration);
}

/** Does what must come before the command touches any file: a dry run, or meeting the other tasks of srun. */
async function beforeLaunch(command: Command): Promise<void> {
  const flags = command.opts();
  const options = readLaunchFlags(flags);
  if (mayUseCluster(options)) await (await import('../../../launcher/cluster/tasks.ts')).joinTasks(options);
  if (!flags.dryRun) return;
  console.log((await import('../../../launcher/cluster/dry-run.ts')).describeLaunch(options));
  // This is how --help ends a command too.
  throw new CommanderError(0, 'rankwise.dryRun', 'dry run');
}

export function addLaunchFlags(command: Command): Command {
  command
    .optionsGroup('Launch options:')
    .option(
      '-n, --ranks <count>',
      'how many ranks to start (default: one for each core, or fewer for a small input)',
      wholeNumber(1),
    )
    .option('-N, --ranks-per-host <count>', 'how many ranks to start on each host', wholeNumber(1))
    .option('--oversubscribe', 'allow more ranks than cores');
  return addHostFlags(command)
    .option(
      '--map-by <policy>',
      'slot or core fills each host; node takes the hosts in turn; ppr:N:node is -N',
      mapping,
    )
    .addOption(new Option('--bind-to <unit>', 'keep each rank on one core').choices(['core', 'none']))
    .option('-x, --export <name[=value]>', 'set a variable in every rank; may be repeated', exportVariable)
    .option('--wdir <dir>', "the ranks' working folder")
    .addOption(
      new Option(
        '--transport <name>',
        'how ranks of one host exchange messages (default: shared-memory where it works)',
      ).choices(LAUNCHED_TRANSPORTS),
    )
    .option('--no-tls', 'do not encrypt traffic between ranks, on a network that you trust')
    .option('--timeout <time>', 'end the job after this long, with status 110', duration)
    .option('--max-restarts <count>', 'start again after a rank or a host is lost', wholeNumber(0))
    .option('--dry-run', 'print where the ranks would run, and start nothing')
    .option('--tag-output', 'start each line that a rank prints with its number')
    .option('--stats', "print each rank's time computing and waiting, and its bytes sent")
    .option('--trace <path>', 'write a timeline of all ranks, for ui.perfetto.dev')
    .option(
      '--max-unreceived <size>',
      "each rank's limit on unreceived messages (default: half of its share of memory)",
      byteSize,
    )
    .optionsGroup('Options:')
    .hook('preAction', beforeLaunch);
}

export function readLaunchFlags(flags: OptionValues): LaunchOptions {
  const { ranks, hostfile, node, portRange, tls, maxRestarts, tagOutput, stats, trace, transport } = flags;
  return {
    ...{ ranks, hostfile, node, portRange, tls, maxRestarts, tagOutput, stats, trace, transport },
    mapBy: flags.mapBy?.mapBy,
    ranksPerHost: flags.ranksPerHost ?? flags.mapBy?.ranksPerHost,
    oversubscribe: flags.oversubscribe ?? flags.mapBy?.oversubscribe,
    hostList: flags.host,
    ssh: flags.launcher === 'ssh',
    interfaces: flags.interface,
    startTimeoutSeconds: flags.startTimeout,
    bindToCores: flags.bindTo === 'core',
    env: flags.export,
    workingFolder: flags.wdir,
    timeoutSeconds: flags.timeout,
    maxUnreceivedBytes: flags.maxUnreceived,
  };
}
