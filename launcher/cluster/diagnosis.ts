// What `rankwise doctor` finds out. It starts agents just as a job does, and goes on past a failure.

import { randomBytes } from 'node:crypto';
import { rmSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { RankwiseError } from '../../src/errors.ts';
import { packageRoot } from '../../src/package-root.ts';
import type { Facts, Measured } from '../../src/runtime/control-messages.ts';
import { describePlacement } from '../hosts/placement.ts';
import type { SiteOptions } from '../hosts/site.ts';
import type { AgentLink } from './agent-link.ts';
import { jobFindings } from './job-conditions.ts';
import { planHosts } from './plan.ts';
import { brokenRoutes, findRoutes } from './routes.ts';
import { routeTo, startAgents } from './start-agents.ts';

/** With more hosts than this, speed is measured only from each host to the next. */
const MAX_HOSTS_FOR_ALL_PAIRS = 5;

export interface HostReport extends Pick<Facts, 'nodeVersion' | 'cores' | 'memory' | 'blas' | 'transport'> {
  name: string;
  /** What started its agent. */
  via: string;
  slots?: number;
  sharesFolder: boolean;
  sharesRuntime: boolean;
}

export interface LinkReport extends Measured {
  from: string;
  to: string;
  address: string;
}

export interface Diagnosis {
  hosts: HostReport[];
  links: LinkReport[];
  /** Each says what failed and how to mend it. */
  problems: string[];
  /** What stops no job, but is worth knowing. */
  notes: string[];
  /** How many ranks a job with no -n would run where, and what that is taken from. */
  placement?: string;
}

function problemOf(error: unknown): string {
  if (error instanceof RankwiseError) return error.message;
  throw error;
}

/** A folder of the same name proves nothing, so a new file is put in this one, if it can be. */
function markFolder(): { path: string; remove(): void } {
  const path = resolve(`.rankwise-doctor-${randomBytes(6).toString('hex')}`);
  try {
    writeFileSync(path, '');
    return { path, remove: () => rmSync(path, { force: true }) };
  } catch {
    return { path: resolve('.'), remove: () => {} };
  }
}

async function checkLinks(
  agents: AgentLink[],
  addresses: (string | undefined)[],
  options: SiteOptions,
  { links, problems }: Diagnosis,
): Promise<void> {
  const routes = await findRoutes(agents, options, addresses);
  problems.push(...brokenRoutes(agents, routes).map(({ message }) => message));
  // One at a time, so that no measurement slows another.
  for (const [from, agent] of agents.entries()) {
    for (const [to, route] of routes[from].entries()) {
      const isChosen = agents.length <= MAX_HOSTS_FOR_ALL_PAIRS ? to > from : to === (from + 1) % agents.length;
      if (!route?.address || !isChosen) continue;
      const { roundTripSeconds, bytesPerSecond } = await agent.ask({ kind: 'measure', host: to });
      const ends = { from: agent.name, to: agents[to].name };
      if (bytesPerSecond > 0) links.push({ ...ends, address: route.address, roundTripSeconds, bytesPerSecond });
      else problems.push(`${ends.from} reaches ${ends.to}, but bulk data stalls. Check that their MTUs agree.`);
    }
  }
}

export async function checkHosts(options: SiteOptions): Promise<Diagnosis> {
  const plan = planHosts(options);
  const diagnosis: Diagnosis = { hosts: [], links: [], problems: [], notes: [] };
  const started = await Promise.allSettled(startAgents(plan.hosts, plan, options, new AbortController().signal));
  const mark = markFolder();
  const inspected = await Promise.allSettled(
    started.map(async (start) => {
      if (start.status === 'rejected') throw start.reason;
      return { link: start.value, facts: await start.value.ask({ kind: 'inspect', paths: [mark.path], blas: true }) };
    }),
  );
  mark.remove();
  const agents: AgentLink[] = [];
  const addresses: (string | undefined)[] = [];
  const hostsByNote = new Map<string, string[]>();
  for (const [index, outcome] of inspected.entries()) {
    if (outcome.status === 'rejected') {
      diagnosis.problems.push(problemOf(outcome.reason));
      continue;
    }
    const host = plan.hosts[index];
    const { link, facts } = outcome.value;
    const { nodeVersion, cores, memory, blas, transport } = facts;
    const via = plan.isLocal(host) ? 'local' : routeTo(host, plan.allocation, options).via;
    const shares = { sharesFolder: facts.stamps[0] !== '', sharesRuntime: facts.root === packageRoot };
    diagnosis.hosts.push({
      name: link.name,
      via,
      slots: host.slots,
      nodeVersion,
      cores,
      memory,
      blas,
      transport,
      ...shares,
    });
    agents.push(link);
    addresses.push(host.address);
    diagnosis.problems.push(...(facts.problems ?? []).map((problem) => `on ${link.name}, ${problem}`));
    for (const note of facts.notes ?? []) hostsByNote.set(note, [...(hostsByNote.get(note) ?? []), link.name]);
  }
  const capacities = diagnosis.hosts.map(({ name, slots, cores }) => ({ name, slots: slots ?? cores }));
  const names = capacities.flatMap(({ name, slots }) => new Array<string>(slots).fill(name));
  if (names.length > 0) diagnosis.placement = describePlacement(names, plan.source);
  const ofJob = await jobFindings(plan, capacities, options);
  diagnosis.problems.push(...ofJob.problems);
  diagnosis.notes = [...ofJob.notes, ...[...hostsByNote].map(([note, hosts]) => `${hosts.join(', ')}: ${note}`)];
  await checkLinks(agents, addresses, options, diagnosis).catch((error) => diagnosis.problems.push(problemOf(error)));
  await Promise.all(started.map((start) => start.status === 'fulfilled' && start.value.close()));
  return diagnosis;
}
