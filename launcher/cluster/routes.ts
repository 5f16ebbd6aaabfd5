// Finds, for each pair of hosts, an address at which the one really reaches the other.

import { randomBytes } from 'node:crypto';
import { RankwiseError } from '../../src/errors.ts';
import type { Peer, Route } from '../../src/runtime/control-messages.ts';
import type { SiteOptions } from '../hosts/site.ts';
import { linkKey } from '../network/secure-link.ts';
import type { AgentLink } from './agent-link.ts';

/** `routes[from][to]`. A host has no route to itself. */
export type RouteTable = (Route | undefined)[][];

export interface BrokenRoute {
  from: number;
  to: number;
  message: string;
}

/** `links` has one agent for each host. A host that has one of `givenAddresses` is dialled only there. */
export async function findRoutes(
  links: AgentLink[],
  { interfaces = [], portRange = [] }: SiteOptions,
  givenAddresses: (string | undefined)[] = [],
): Promise<RouteTable> {
  if (links.length < 2) return [[]];
  const secret = randomBytes(32);
  const keys = links.map((_, host) => linkKey(secret, `host ${host}`));
  const listeners = await Promise.all(
    links.map((link, host) => link.ask({ kind: 'listen', key: keys[host], interfaces, portRange })),
  );
  const deaf = listeners.findIndex(({ problem }) => problem !== '');
  if (deaf >= 0) throw new RankwiseError('launch', `on ${links[deaf].name}, ${listeners[deaf].problem}`);

  const peerOf = (from: number, host: number): Peer => {
    const { port, addresses, network } = listeners[host];
    const given = givenAddresses[host];
    if (given) return { host, key: keys[host], port, addresses: [given] };
    const loopback = network === listeners[from].network ? ['127.0.0.1'] : [];
    // Behind address translation, only the name by which it was listed may lead to a host.
    const byName = interfaces.length === 0 && !addresses.includes(links[host].name) ? [links[host].name] : [];
    return { host, key: keys[host], port, addresses: [...loopback, ...addresses, ...byName] };
  };
  return Promise.all(
    links.map(async (link, from) => {
      const peers = links.flatMap((_, host) => (host === from ? [] : [peerOf(from, host)]));
      const row: RouteTable[number] = [];
      for (const route of (await link.ask({ kind: 'connect', peers })).routes) row[route.host] = route;
      return row;
    }),
  );
}

export function brokenRoutes(links: AgentLink[], routes: RouteTable): BrokenRoute[] {
  const advice = 'Name the ports that a firewall lets through with --port-range, or another network with --interface.';
  return routes.flatMap((row, from) =>
    row.flatMap((route, to) => {
      const message = `${links[from].name} cannot reach ${links[to].name} (${route?.problem}). ${advice}`;
      return route?.problem ? [{ from, to, message }] : [];
    }),
  );
}

export function addressIn(routes: RouteTable, from: number, to: number, port: number): string {
  const address = routes[from][to]?.address ?? '127.0.0.1';
  return address.includes(':') ? `[${address}]:${port}` : `${address}:${port}`;
}
