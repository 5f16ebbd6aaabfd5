// For agents whose standard streams do not reach the launcher: those of PBS, Grid Engine and LSF, and the tasks
// of srun or mpirun. The launcher leaves a ticket in the user's home folder, closed to other users, that says
// where it listens and holds the key. Only the ticket's path is ever on a command line.
import { randomBytes } from 'node:crypto';
import { readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import type { Socket } from 'node:net';
import { dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { RankwiseError } from '../../src/errors.ts';
import { controlWriter } from '../../src/runtime/control-channel.ts';
import type { Upward } from '../../src/runtime/control-messages.ts';
import { serveLauncher } from '../agent/host-agent.ts';
import { networkIdentity, ownAddresses } from '../network/addresses.ts';
import { dialSecurely, type Endpoint, listenSecurely } from '../network/secure-link.ts';
import { cacheFolder, ensurePrivateFolder, makeTemporaryFolder } from '../private-folder.ts';
import { AgentLink } from './agent-link.ts';

const POLL_MS = 50;
const DIAL_MS = 15_000;
const HANG_UP_MS = 3000;

interface Ticket {
  key: string;
  endpoints: Endpoint[];
  /** Agents on the launcher's own network stack can also use its loopback address. */
  network: string;
  port: number;
}

export const SHARED_FOLDER_ADVICE = 'The hosts must share your home folder, or the folder that RANKWISE_CACHE names.';

export function ticketPath(name: string): string {
  return join(cacheFolder(), 'tickets', name);
}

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

/** Listens for agents that hold the ticket at `path`, until the result is called. */
export async function awaitCalls(
  path: string,
  where: { singleHost: boolean; interfaces: string[] },
  onCall: (agent: number, link: AgentLink, socket: Socket) => void,
): Promise<() => void> {
  try {
    ensurePrivateFolder(cacheFolder());
    ensurePrivateFolder(dirname(path));
  } catch (error) {
    throw new RankwiseError('launch', `cannot write ${path}: ${(error as Error).message}. ${SHARED_FOLDER_ADVICE}`);
  }
  const key = randomBytes(32);
  const addresses = where.singleHost ? [] : ownAddresses(where.interfaces);
  const folder = where.singleHost ? makeTemporaryFolder() : undefined;
  const local = folder === undefined ? undefined : { path: join(folder, 'launcher.sock') };
  const listener = await listenSecurely(key, { ...(local ?? { port: 0 }), backlog: 4096 }, (socket) => {
    const link = linkOver(socket);
    link.onCalling = (agent) => onCall(agent, link, socket);
  });
  const { port } = listener;
  const endpoints = local ? [local] : addresses.map((host) => ({ host, port }));
  const ticket: Ticket = { key: key.toString('hex'), endpoints, network: networkIdentity(), port };
  writeFileSync(`${path}.draft`, JSON.stringify(ticket), { mode: 0o600 });
  renameSync(`${path}.draft`, path);
  return () => {
    listener.close();
    for (const each of folder ? [path, folder] : [path]) rmSync(each, { recursive: true, force: true });
  };
}

async function readTicket(path: string, seconds: number): Promise<Ticket> {
  for (const end = Date.now() + seconds * 1000; Date.now() < end; await sleep(POLL_MS)) {
    try {
      // Listing the folder makes NFS forget that the file was missing a moment ago.
      readdirSync(dirname(path));
      ensurePrivateFolder(dirname(path));
      return JSON.parse(readFileSync(path, 'utf8'));
    } catch {
      // It is not there yet.
    }
  }
  throw new RankwiseError(
    'launch',
    `the launcher's file ${path} did not appear in ${seconds} s. ${SHARED_FOLDER_ADVICE}`,
  );
}

/** Dials the launcher and serves it as agent number `agent`. This process exits when the job ends. */
export async function callLauncherBack(path: string, agent: number, seconds: number): Promise<void> {
  const { key, endpoints, network, port } = await readTicket(path, seconds);
  if (port !== 0 && network === networkIdentity()) endpoints.unshift({ host: '127.0.0.1', port });
  const link = await dialSecurely(Buffer.from(key, 'hex'), endpoints, DIAL_MS).catch((error: Error) => {
    throw new RankwiseError(
      'launch',
      `cannot reach the launcher (${error.message}). Choose a network with --interface.`,
    );
  });
  controlWriter<Upward>(link)({ kind: 'calling', agent });
  process.title = 'rankwise agent';
  serveLauncher(link, link, true);
}
