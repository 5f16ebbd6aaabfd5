// A job whose processes srun, mpirun or mpiexec has started. Task 0 is the launcher, and each task is the agent of one
// rank, so that the rank inherits the cores and limits that were set for that task.

import { createHash, randomBytes } from 'node:crypto';
import type { Socket } from 'node:net';
import { hostname } from 'node:os';
import { TLS_NAME } from '../../src/comm/transport/transport.ts';
import { RankwiseError } from '../../src/errors.ts';
import { detectTask, type Task } from '../../src/runtime/task.ts';
import type { Site, SiteOptions } from '../hosts/site.ts';
import { createTlsKeys } from '../network/tls-keys.ts';
import { AgentLink } from './agent-link.ts';
import { awaitCalls, callLauncherBack } from './call-back.ts';
import { inspectHost } from './inspect-host.ts';
import { pmiJobName } from './pmi.ts';
import { addressIn, brokenRoutes, findRoutes } from './routes.ts';
import { SHARED_FOLDER_ADVICE, ticketPaths } from './ticket.ts';

const GATHER_SECONDS = 30;

interface Gathered {
  /** By rank. */
  links: AgentLink[];
  sockets: Socket[];
  starter: string;
}

let gathered: Gathered | undefined;

/** The other tasks, if this process is task 0 of several. */
export function gatheredTasks(): Gathered | undefined {
  return gathered;
}

function checkOptions({ starter, size }: Task, options: SiteOptions & { maxRestarts?: number }): void {
  const refuse = (flag: string): never => {
    const wayOut = `Drop the flag, or run rankwise without ${starter}: it starts its own ranks.`;
    throw new RankwiseError('usage', `${flag} cannot apply to the ${size} tasks that ${starter} started. ${wayOut}`);
  };
  if ((options.ranks ?? size) !== size) refuse(`-n ${options.ranks}`);
  if (options.ranksPerHost !== undefined) refuse('-N');
  if ((options.hostList ?? options.hostfile) !== undefined) refuse('a list of hosts');
  if (options.maxRestarts) refuse('--max-restarts');
}

/** The name of the ticket by which the tasks find each other. */
function ticketName({ job, singleHost, size, starter }: Task): string {
  // On one host, Hydra's processes have one parent.
  const name = job ?? pmiJobName(process.env) ?? (singleHost ? `${hostname()} ${process.ppid}` : undefined);
  if (name !== undefined && size > 1) return createHash('sha256').update(name).digest('hex').slice(0, 32);
  const wayOut = `Run rankwise without it${size > 1 ? `, with -n ${size}` : ''}: it starts its own ranks.`;
  throw new RankwiseError('usage', `this ${starter} does not tell its processes how to find each other. ${wayOut}`);
}

async function gather(task: Task, ticket: string, options: SiteOptions, seconds: number): Promise<Gathered> {
  const links = [new AgentLink('')];
  const sockets: Socket[] = [];
  let finish = (): void => {};
  const finished = new Promise<void>((resolve) => {
    finish = resolve;
  });
  const { stop } = await awaitCalls(ticket, { ...options, singleHost: task.singleHost }, (rank, link, socket) => {
    links[rank] = link;
    // If the command fails before it launches anything, this process just exits, and the other tasks with it.
    if (sockets.push(socket.unref()) === task.size - 1) finish();
  });
  const timer = setTimeout(finish, seconds * 1000);
  await finished;
  clearTimeout(timer);
  stop();
  if (sockets.length === task.size - 1) return { links, sockets, starter: task.starter };
  const missing = Array.from({ length: task.size }, (_, rank) => rank).find((rank) => !links[rank]);
  throw new RankwiseError(
    'launch',
    `task ${missing} of ${task.starter} did not call in ${seconds} s. ${SHARED_FOLDER_ADVICE}`,
  );
}

/**
 * Called before a command does anything else. In task 0 it resolves once all the others have called. In those it
 * never resolves: they serve as agents until the job ends.
 */
export async function joinTasks(options: SiteOptions): Promise<void> {
  const task = detectTask();
  if (!task || task.size === 1) return;
  const ticket = ticketName(task);
  const seconds = options.startTimeoutSeconds ?? GATHER_SECONDS;
  if (task.rank === 0) {
    gathered = await gather(task, ticket, options, seconds);
    checkOptions(task, options);
    return;
  }
  await callLauncherBack(ticketPaths(ticket, task.singleHost), task.rank, seconds);
  await new Promise(() => {});
}

export async function taskSite(tasks: Gathered, options: SiteOptions, script?: string): Promise<Site> {
  const { links, sockets, starter } = tasks;
  const close = async (): Promise<void> => void (await Promise.all(links.map((link) => link.close())));
  for (const socket of sockets) socket.ref();
  try {
    for (const [rank, link] of links.entries()) link.name = `of task ${rank}`;
    const names = await Promise.all(links.map(async (link) => (await inspectHost(link, script)).hostname));
    for (const [rank, link] of links.entries()) link.name = names[rank];
    const distinct = [...new Set(names)];
    const firstOnHost = distinct.map((name) => links[names.indexOf(name)]);
    const routes = await findRoutes(firstOnHost, options);
    const [broken] = brokenRoutes(firstOnHost, routes);
    if (broken) throw new RankwiseError('launch', broken.message);
    return {
      links,
      agents: links.map((_, rank) => rank),
      hosts: names.map((name) => distinct.indexOf(name)),
      source: `the tasks of ${starter}`,
      addressOf: (from, to, port) => addressIn(routes, from, to, port),
      tls: distinct.length > 1 && options.tls !== false ? await createTlsKeys(TLS_NAME) : undefined,
      socketFolder: `/tmp/rankwise-${randomBytes(12).toString('hex')}`,
      close,
    };
  } catch (error) {
    await close();
    throw error;
  }
}
