import { randomBytes } from 'node:crypto';
import { availableParallelism } from 'node:os';
import { resolve } from 'node:path';
import { RankwiseError } from '../src/errors.ts';
import type { Setup } from '../src/runtime/control-messages.ts';
import { type HostLink, linkLocally } from './host-link.ts';
import type { Job, LaunchOptions } from './job.ts';
import { signalStatus } from './rank-errors.ts';
import { bundleScript, checkScript } from './script-bundle.ts';
import { Supervisor } from './supervisor.ts';
import { checkTracePath, writeTrace } from './trace-file.ts';
import { usageTable } from './usage-table.ts';

const ENDING_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

function countRanks({ ranks, oversubscribe }: LaunchOptions): number {
  const cores = availableParallelism();
  if (ranks === undefined || ranks <= cores || oversubscribe) return ranks ?? cores;
  throw new RankwiseError(
    'usage',
    `${ranks} ranks were asked for, but there are ${cores} cores; add --oversubscribe to share them`,
  );
}

/** Ends the job on a signal, or when whatever reads its output has had enough, until the result is called. */
function stopWithLauncher(job: Job, supervisor: Supervisor): () => void {
  const onSignal = (signal: NodeJS.Signals): void => {
    if (signal === 'SIGTERM' && job.onTerminate?.()) return;
    supervisor.stop(new RankwiseError('stopped', `stopped by ${signal}`, signalStatus(signal)));
  };
  const onClosedPipe = (): void => supervisor.stop();
  for (const signal of ENDING_SIGNALS) process.on(signal, onSignal);
  process.stdout.on('error', onClosedPipe);
  return () => {
    for (const signal of ENDING_SIGNALS) process.off(signal, onSignal);
    process.stdout.off('error', onClosedPipe);
  };
}

/** Runs a job to its end. If it fails, this rejects with the one cause, after every rank has gone. */
export async function launch(job: Job, options: LaunchOptions): Promise<void> {
  const { program, services = {} } = job;
  if (program.kind === 'script') checkScript(program.path);
  if (options.trace !== undefined) checkTracePath(options.trace);
  const hosts = new Array<number>(countRanks(options)).fill(0);

  const links: HostLink[] = [];
  const addressOf = (_from: number, _to: number, port: number): string => `127.0.0.1:${port}`;
  const supervisor = new Supervisor({ hosts, links, services, tagOutput: options.tagOutput ?? false, addressOf });
  links.push(linkLocally((message, rank) => supervisor.receive(message, rank, 0)));
  const stopListening = stopWithLauncher(job, supervisor);

  const setup: Setup = {
    hosts,
    secret: randomBytes(32),
    tlsKey: '',
    tlsCertificate: '',
    maxUnreceivedBytes: options.maxUnreceivedBytes ?? 0,
    tracing: options.trace !== undefined,
    services: Object.keys(services),
  };
  const scripted = program.kind === 'script';
  supervisor.toAgents({
    kind: 'start',
    setup,
    ranks: hosts.map((_, rank) => rank),
    program: scripted ? 'script-rank' : program.name,
    args: scripted ? [resolve(program.path), ...program.args] : [],
    cwd: process.cwd(),
    env: {},
    scripted,
  });
  // The script is compiled while the ranks start.
  if (scripted) {
    bundleScript(resolve(program.path))
      .then((bundle) => supervisor.toAgents({ kind: 'script', bundle }))
      .catch((error: Error) => supervisor.stop(error));
  }

  const cause = await supervisor.outcome;
  stopListening();
  if (cause) throw cause;
  const hostOf = (rank: number): string => links[hosts[rank]].name;
  if (options.stats) supervisor.output.note(usageTable(supervisor.usage, hostOf));
  if (options.trace !== undefined) writeTrace(options.trace, supervisor.usage, hostOf);
}
