// Gets a cluster ready for a job: starts the agents, places the ranks, and finds the routes between hosts.
import { TLS_NAME } from '../../src/comm/transport/transport.ts';
import { RankwiseError } from '../../src/errors.ts';
import type { Host } from '../hosts/host.ts';
import { type Capacity, placeRanks, withCountFlags } from '../hosts/placement.ts';
import type { Site, SiteOptions } from '../hosts/site.ts';
import { createTlsKeys } from '../network/tls-keys.ts';
import type { AgentLink } from './agent-link.ts';
import { inspectHost } from './inspect-host.ts';
import { type Plan, planHosts } from './plan.ts';
import { addressIn, type BrokenRoute, brokenRoutes, findRoutes } from './routes.ts';
import { startAgents } from './start-agents.ts';
import { gatheredTasks, taskSite } from './tasks.ts';

export interface Opening {
  script?: string;
  signal: AbortSignal;
  /** Given on a restart: hosts that fail are then left out, each with a message, and no longer fail the launch. */
  onDropped?: (message: string) => void;
}

interface Member extends Capacity {
  host: Host;
  link: AgentLink;
}

const closeAll = async (members: Member[]): Promise<void> =>
  void (await Promise.all(members.map(({ link }) => link.close())));

/** Where every host's slots are known, those that would get no rank are not even contacted. */
function neededHosts(hosts: Host[], options: SiteOptions): Host[] {
  if (hosts.some((host) => host.slots === undefined)) return hosts;
  const used = new Set(placeRanks(hosts as Capacity[], options));
  return hosts.filter((_, index) => used.has(index));
}

async function startMembers(hosts: Host[], plan: Plan, options: SiteOptions, opening: Opening): Promise<Member[]> {
  const firstFailure = new AbortController();
  const signal = AbortSignal.any([opening.signal, firstFailure.signal]);
  const started = startAgents(hosts, plan, options, signal).map(async (starting, index): Promise<Member[]> => {
    let link: AgentLink | undefined;
    try {
      link = await starting;
      const { cores } = await inspectHost(link, opening.script);
      const host = hosts[index];
      return [{ host, link, name: host.name, slots: host.slots ?? cores, maxSlots: host.maxSlots }];
    } catch (error) {
      if (opening.onDropped && !signal.aborted)
        opening.onDropped(`going on without ${hosts[index].name}: ${(error as Error).message}`);
      else firstFailure.abort(error);
      await link?.close();
      return [];
    }
  });
  const members = (await Promise.all(started)).flat();
  if (!signal.aborted && members.length > 0) return members;
  await closeAll(members);
  throw signal.aborted ? signal.reason : new RankwiseError('launch', 'no host is left to restart on');
}

/** After a loss, `-n` shrinks to what the remaining hosts can take. */
function fitted(members: Member[], options: SiteOptions): SiteOptions {
  const roomOn = ({ slots, maxSlots }: Member): number =>
    options.ranksPerHost ?? (options.oversubscribe ? (maxSlots ?? Number.POSITIVE_INFINITY) : slots);
  const room = members.reduce((sum, member) => sum + roomOn(member), 0);
  return { ...options, ranks: options.ranks && Math.min(options.ranks, room) };
}

/** The host at an end of the most broken routes. Between equals it is the later one. */
function worstConnected(broken: BrokenRoute[]): number {
  const counts: number[] = [];
  for (const host of broken.flatMap(({ from, to }) => [from, to])) counts[host] = (counts[host] ?? 0) + 1;
  return counts.lastIndexOf(Math.max(...counts.filter(Boolean)));
}

async function openHosts(hosts: Host[], plan: Plan, options: SiteOptions, opening: Opening): Promise<Site> {
  const { signal, onDropped } = opening;
  // The keys are made while the hosts are logging in.
  const keys = hosts.length > 1 && options.tls !== false ? createTlsKeys(TLS_NAME) : undefined;
  const members = await startMembers(hosts, plan, options, opening);
  const close = (): Promise<void> => closeAll(members);
  signal.addEventListener('abort', close);
  let remaining: Host[];
  try {
    const placed = placeRanks(members, onDropped ? fitted(members, options) : options);
    // Ranks are placed from the first host on, so those without any are the last.
    const used = members.slice(0, new Set(placed).size);
    void closeAll(members.slice(used.length));
    const links = used.map(({ link }) => link);
    const routes = await findRoutes(
      links,
      options,
      used.map(({ host }) => host.address),
    );
    const broken = brokenRoutes(links, routes);
    if (broken.length === 0) {
      const addressOf: Site['addressOf'] = (from, to, port) => addressIn(routes, from, to, port);
      const source = withCountFlags(plan.source, options);
      return {
        links,
        agents: placed,
        hosts: placed,
        source,
        env: plan.allocation?.env,
        addressOf,
        tls: await keys,
        close,
      };
    }
    if (!onDropped) throw new RankwiseError('launch', broken[0].message);
    const worst = used[worstConnected(broken)];
    onDropped(`going on without ${worst.name}: ${broken[0].message}`);
    remaining = members.filter((member) => member !== worst).map(({ host }) => host);
  } catch (error) {
    await close();
    throw signal.aborted ? signal.reason : error;
  } finally {
    signal.removeEventListener('abort', close);
  }
  await close();
  return openHosts(remaining, plan, options, opening);
}

export async function openCluster(options: SiteOptions, opening: Opening): Promise<Site> {
  const tasks = gatheredTasks();
  if (tasks) return taskSite(tasks, options, opening.script);
  const plan = planHosts(options);
  return openHosts(opening.onDropped ? plan.hosts : neededHosts(plan.hosts, options), plan, options, opening);
}
