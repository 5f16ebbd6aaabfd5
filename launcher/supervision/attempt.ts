// One run of a job's ranks, from their start to their end.

import { randomBytes } from 'node:crypto';
import { resolve } from 'node:path';
import { RankwiseError } from '../../src/errors.ts';
import type { Setup } from '../../src/runtime/control-messages.ts';
import { hostNameOf, type Site } from '../hosts/site.ts';
import type { Job, LaunchOptions } from '../job.ts';
import { bundleScript } from '../script-bundle.ts';
import { scriptVariables } from '../script-variables.ts';
import { Supervisor } from './supervisor.ts';
import { OUTPUT_CLOSED, type Termination } from './termination.ts';

function startRanks({ program, services = {}, onTerminate }: Job, options: LaunchOptions, site: Site): void {
  const setup: Setup = {
    hosts: site.hosts,
    hostNames: [...new Set(site.hosts)].sort((a, b) => a - b).map((host) => hostNameOf(site, site.hosts.indexOf(host))),
    secret: randomBytes(32),
    tlsKey: site.tls?.key ?? '',
    tlsCertificate: site.tls?.certificate ?? '',
    maxUnreceivedBytes: options.maxUnreceivedBytes ?? 0,
    tracing: options.trace !== undefined,
    services: Object.keys(services),
    transport: options.transport ?? '',
    portRange: options.portRange ?? [],
  };
  const scripted = program.kind === 'script';
  const forScript = scripted ? scriptVariables(program.path, { ...process.env, ...options.env }) : {};
  const env = { ...site.env, ...forScript, ...options.env };
  const ranksOf = site.links.map((): number[] => []);
  for (const [rank, agent] of site.agents.entries()) ranksOf[agent].push(rank);
  for (const [agent, ranks] of ranksOf.entries()) {
    site.links[agent].send({
      kind: 'start',
      setup,
      ranks,
      program: scripted ? 'script-rank' : program.name,
      args: scripted ? [resolve(program.path), ...program.args] : program.args,
      cwd: resolve(options.workingFolder ?? '.'),
      cwdRequired: options.workingFolder !== undefined,
      env,
      scripted,
      savesOnTerminate: onTerminate !== undefined,
      bindToCores: options.bindToCores ?? false,
      socketFolder: site.socketFolder === undefined ? '' : `${site.socketFolder}-${site.hosts[ranks[0]]}`,
    });
  }
  if (scripted) site.links[site.agents[0]].forwardStdin?.();
}

/** Hosts that have the script's packages use them in place. The others get them inside the bundle. */
async function sendScript(path: string, { links }: Site): Promise<void> {
  const linked = await bundleScript(path);
  let inlined: string | undefined;
  for (const link of links) {
    // A script that is loaded from its own path needs the compiler, which is not sent to hosts.
    const usesOwnFiles = link.sees.script && (linked !== '' || link.sees.runtime);
    if (!usesOwnFiles) {
      inlined ??= await bundleScript(path, true).catch((error: Error) => {
        throw new RankwiseError(
          'launch',
          `the script cannot be packed for ${link.name}, which lacks its files: ${error.message}`,
        );
      });
    }
    link.send({ kind: 'script', bundle: usesOwnFiles ? linked : (inlined as string) });
  }
}

/** If the job fails, this rejects with the one cause, after every rank has gone. */
export async function runAttempt(
  job: Job,
  options: LaunchOptions,
  site: Site,
  termination: Termination,
): Promise<void> {
  const { program, services = {} } = job;
  const { signal } = termination;
  signal.throwIfAborted();
  const supervisor = new Supervisor({
    site,
    services,
    scripted: program.kind === 'script',
    tagOutput: options.tagOutput ?? false,
    onSignal: termination.onSignal,
  });
  const stop = (): void => supervisor.stop(signal.reason === OUTPUT_CLOSED ? undefined : signal.reason);
  signal.addEventListener('abort', stop);
  startRanks(job, options, site);
  // The script is compiled while the ranks start.
  if (program.kind === 'script')
    sendScript(resolve(program.path), site).catch((error: Error) => supervisor.stop(error));

  const cause = await supervisor.outcome;
  signal.removeEventListener('abort', stop);
  if (cause) throw cause;
  const hostOf = (rank: number): string => hostNameOf(site, rank);
  if (options.stats) supervisor.output.note((await import('./usage-table.ts')).usageTable(supervisor.usage, hostOf));
  if (options.trace !== undefined)
    (await import('./trace-file.ts')).writeTrace(options.trace, supervisor.usage, hostOf);
}
