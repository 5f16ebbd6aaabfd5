import { hostname } from 'node:os';
import { Agent, type RankWork } from './agent/agent.ts';
import { usableCores } from './hosts/cores.ts';
import { placeRanks } from './hosts/placement.ts';
import type { AgentListener, HostLink, Site, SiteOptions } from './hosts/site.ts';

/** This host alone. Its agent is inside the launcher's process, which saves starting another. */
export function localSite(options: SiteOptions): Site {
  const name = hostname();
  const slots = usableCores();
  const { ranks, ranksPerHost, usefulRanks = slots } = options;
  const isSmall = (ranks ?? ranksPerHost) === undefined && usefulRanks < slots;
  const hosts = placeRanks([{ name, slots }], isSmall ? { ranks: usefulRanks } : options);
  const source = isSmall ? 'the size of the input; -n chooses another count' : "this host's cores";
  let listener: AgentListener | undefined;
  const agent = new Agent((message, rank = 0) => listener?.receive(message, rank), 'inherit');
  const link: HostLink = {
    name,
    sees: { script: true, runtime: true },
    send: (message, rank = 0) => agent.receive(message as RankWork, rank),
    attach(given) {
      listener = given;
    },
  };
  const addressOf = (_from: number, _to: number, port: number): string => `127.0.0.1:${port}`;
  return { links: [link], agents: hosts, hosts, source, addressOf, close: async () => {} };
}
