// For agents whose standard streams do not reach the launcher: those of PBS, Grid Engine and LSF, and the tasks
// of srun or mpirun. The launcher leaves them a ticket, and they dial it.
// Only the ticket's path is ever on a command line.

import { randomBytes } from 'node:crypto';
import { rmSync } from 'node:fs';
import type { Socket } from 'node:net';
import { join } from 'node:path';
import { RankwiseError } from '../../src/errors.ts';
import { controlWriter } from '../../src/runtime/control-channel.ts';
import type { Upward } from '../../src/runtime/control-messages.ts';
import { bindInRange } from '../../src/system/ports.ts';
import { serveLauncher } from '../agent/host-agent.ts';
import { setAgentTitle } from '../agent-title.ts';
import type { SiteOptions } from '../hosts/site.ts';
import { networkIdentity, ownAddresses } from '../network/addresses.ts';
import { dialSecurely, listenSecurely } from '../network/secure-link.ts';
import { makeTemporaryFolder } from '../private-folder.ts';
import { AgentLink } from './agent-link.ts';
import { readTicket, ticketPaths, writeTicket } from './ticket.ts';

const DIAL_MS = 15_000;
const HANG_UP_MS = 3000;

function linkOver(socket: Socket): AgentLink {
  const closed = new Promise<void>((resolve) => socket.on('close', () => resolve()));
  return new AgentLink('', {
    input: socket,
    output: socket,
    broken: closed.then(() => 'its agent has gone'),
    async close(lost) {
      const timer = setTimeout(() => socket.destroy(), lost ? 0 : HANG_UP_MS);
      socket.end();
      await closed;
      clearTimeout(timer);
    },
  });
}

/** Listens for agents that hold the ticket `name`, which is then at `path`, until `stop` is called. */
export async function awaitCalls(
  name: string,
  { singleHost, interfaces = [], portRange }: SiteOptions & { singleHost: boolean },
  onCall: (agent: number, link: AgentLink, socket: Socket) => void,
): Promise<{ path: string; stop(): void }> {
  const key = randomBytes(32);
  const addresses = singleHost ? [] : ownAddresses(interfaces);
  const leftovers = singleHost ? [makeTemporaryFolder()] : [];
  const local = singleHost ? { path: join(leftovers[0], 'launcher.sock') } : undefined;
  const accept = (socket: Socket): void => {
    const link = linkOver(socket);
    link.onCalling = (agent) => onCall(agent, link, socket);
  };
  const { port, close } = await bindInRange(local ? [] : portRange, (port) =>
    listenSecurely(key, local ?? { port }, accept),
  );
  const stop = (): void => {
    close();
    for (const each of leftovers) rmSync(each, { recursive: true, force: true });
  };
  const endpoints = local ? [local] : addresses.map((host) => ({ host, port }));
  try {
    const ticket = { key: key.toString('hex'), endpoints, network: networkIdentity(), port };
    const path = writeTicket(ticketPaths(name, singleHost), ticket);
    leftovers.push(path);
    return { path, stop };
  } catch (error) {
    stop();
    throw error;
  }
}

/** Dials the launcher and serves it as agent number `agent`. This process exits when the job ends. */
export async function callLauncherBack(paths: string[], agent: number, seconds: number): Promise<void> {
  const { key, endpoints, network, port } = await readTicket(paths, seconds);
  if (port !== 0 && network === networkIdentity()) endpoints.unshift({ host: '127.0.0.1', port });
  const link = await dialSecurely(Buffer.from(key, 'hex'), endpoints, DIAL_MS).catch((error: Error) => {
    throw new RankwiseError(
      'launch',
      `cannot reach the launcher (${error.message}). Choose a network with --interface, or ports with --port-range.`,
    );
  });
  controlWriter<Upward>(link)({ kind: 'calling', agent });
  setAgentTitle();
  serveLauncher(link, link, true);
}
