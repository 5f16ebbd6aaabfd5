import type { Command, OptionValues } from 'commander';
import { checkHosts, type Diagnosis, type HostReport } from '../../../../launcher/cluster/diagnosis.ts';
import { formatBytes } from '../../../byte-size.ts';
import type { Grid } from '../../../report/blocks.ts';
import { colorsFor } from '../../../report/terminal/colors.ts';
import { renderText } from '../../../report/terminal/text.ts';
import { counted } from '../../../wording.ts';
import { addHostFlags, readLaunchFlags } from '../../flags/launch.ts';

function hostTable(hosts: HostReport[]): Grid {
  return {
    kind: 'table',
    columns: ['host', 'through', 'Node', 'cores', 'memory', 'this folder', 'transport', 'BLAS'],
    rows: hosts.map((host) => [
      host.name,
      host.via,
      host.nodeVersion,
      host.cores,
      formatBytes(host.memory),
      host.sharesFolder ? 'shared' : 'not shared',
      host.transport ?? '',
      host.blas || 'none',
    ]),
  };
}

function linkTable({ links }: Diagnosis): Grid {
  return {
    kind: 'table',
    columns: ['from', 'to', 'address', 'round trip', 'bandwidth'],
    rows: links.map((link) => [
      link.from,
      link.to,
      link.address,
      `${(link.roundTripSeconds * 1000).toFixed(2)} ms`,
      `${Math.round((link.bytesPerSecond * 8) / 1e6).toLocaleString('en')} Mbit/s`,
    ]),
  };
}

/** What stops no job, but costs time. */
function hints(hosts: HostReport[]): string[] {
  const about = (applies: (host: HostReport) => boolean, hint: string): string[] => {
    const names = hosts.filter(applies).map((host) => host.name);
    return names.length > 0 ? [`${names.join(', ')}: ${hint}`] : [];
  };
  return [
    ...about(
      (host) => (host.slots ?? 0) > host.cores,
      'more slots than cores, so ranks will take turns. Lower slots=.',
    ),
    ...about(
      (host) => !host.sharesFolder,
      'this folder is not shared, so scripts and data are sent through the launcher.',
    ),
    ...about(
      (host) => !host.blas && host.sharesRuntime,
      'no system BLAS. Wide dense fits are quicker with one, such as the package libopenblas0.',
    ),
    ...about(
      (host) => !host.blas && !host.sharesRuntime,
      'a system BLAS is used only where Rankwise is installed, at the same path as here.',
    ),
  ];
}

async function describe(diagnosis: Diagnosis): Promise<string> {
  const { hosts, problems, notes, placement } = diagnosis;
  const colors = colorsFor(process.stdout);
  const tables = [hostTable(hosts), linkTable(diagnosis)].filter((table) => table.rows.length > 0);
  const verdict =
    problems.length === 0 ? `${counted(hosts.length, 'host')} ready` : counted(problems.length, 'problem');
  const remarks = [
    ...(placement ? [`A job would have ${placement}.`] : []),
    ...[...notes, ...hints(hosts)].map((hint) => `${colors.yellow('note')}: ${hint}`),
    ...problems.map((problem) => `${colors.red('problem')}: ${problem}`),
  ];
  return [(await renderText(verdict, tables, colors)).trimEnd(), remarks.join('\n')].filter(Boolean).join('\n\n');
}

export function declare(command: Command): void {
  addHostFlags(command)
    .option('--json', 'print the findings as one JSON object')
    .addHelpText('after', '\nExample:\n  rankwise doctor --hostfile hosts.txt')
    .action(async (flags: OptionValues) => {
      const diagnosis = await checkHosts(readLaunchFlags(flags));
      console.log(flags.json ? JSON.stringify(diagnosis) : await describe(diagnosis));
      if (diagnosis.problems.length > 0) process.exitCode = 1;
    });
}
