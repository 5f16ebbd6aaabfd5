// Starts an agent on each host: in this process, through SSH, or through the scheduler.

import { randomBytes } from 'node:crypto';
import { setMaxListeners } from 'node:events';
import { homedir, hostname } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { RankwiseError } from '../../src/errors.ts';
import { packageRoot } from '../../src/package-root.ts';
import { NO_DEBUGGER_FLAG } from '../../src/system/warning-signals.ts';
import type { Host } from '../hosts/host.ts';
import type { SiteOptions } from '../hosts/site.ts';
import type { Allocation } from '../schedulers/scheduler.ts';
import { shellWord } from '../shell.ts';
import { bootstrap, type Payload, preparePayload, type Route } from '../ssh/bootstrap.ts';
import { sshAdvice, sshRetry, sshStarter } from '../ssh/command.ts';
import { beginLogin } from '../ssh/logins.ts';
import { StarterProcess } from '../ssh/starter-process.ts';
import { AgentLink } from './agent-link.ts';
import { awaitCalls } from './call-back.ts';
import type { Plan } from './plan.ts';

const SSH_SECONDS = 20;
/** A scheduler may first run a prolog on the node. */
const SCHEDULER_SECONDS = 60;
const SSH_TRIES = 4;
/** How long a starter gets to end by itself once its agent has been dismissed. */
const EXIT_MS = 5000;
const SCHEDULER_ADVICE = 'If the hosts take SSH, --launcher ssh starts without the scheduler.';

export function routeTo(host: Host, allocation: Allocation | undefined, options: SiteOptions): Route {
  const timeoutSeconds = options.startTimeoutSeconds ?? (allocation ? SCHEDULER_SECONDS : SSH_SECONDS);
  const route = { host: host.name, timeoutSeconds };
  if (allocation) {
    const starter = allocation.starter(host);
    return { ...route, via: starter[0] === 'env' ? 'srun' : starter[0], starter, advice: () => SCHEDULER_ADVICE };
  }
  const advice = (stderr: string): string => sshAdvice(host, stderr);
  return { ...route, via: 'ssh', starter: sshStarter(host, timeoutSeconds), advice, retry: sshRetry, beginLogin };
}

async function startOnStreams(route: Route, payload: Payload, signal: AbortSignal, tries = 1): Promise<AgentLink> {
  let starter: StarterProcess;
  try {
    starter = await bootstrap(route, payload, signal);
  } catch (error) {
    const next = route.retry?.(route.starter, (error as Error).message);
    if (signal.aborted || tries === SSH_TRIES || !next) throw error;
    await sleep(tries * 1000 * Math.random());
    return startOnStreams({ ...route, starter: next }, payload, signal, tries + 1);
  }
  // What the login printed is no part of any later error.
  starter.stderr = '';
  return new AgentLink(route.host, {
    input: starter.child.stdout,
    output: starter.child.stdin,
    broken: starter.ended.then((how) => `its agent has gone (${route.via}: ${starter.stderrTail() || how})`),
    close: (lost) => starter.stop(lost ? 0 : EXIT_MS),
  });
}

async function startCallingBack(
  route: Route,
  { usesShell }: Allocation,
  options: SiteOptions,
  signal: AbortSignal,
): Promise<AgentLink> {
  let answer = (_link: AgentLink): void => {};
  let fail = (_problem: string): void => {};
  const called = new Promise<AgentLink>((resolve, reject) => {
    answer = resolve;
    fail = (problem) =>
      reject(new RankwiseError('launch', `cannot start on ${route.host}: ${problem}. ${SCHEDULER_ADVICE}`));
  });
  const name = randomBytes(16).toString('hex');
  const ticket = await awaitCalls(name, { ...options, singleHost: false }, (_, link) => answer(link));
  const program = join(packageRoot, 'dist', 'calling-agent.js');
  // The hosts share the home folder, so its path there is its path here.
  const node = options.node?.replace(/^~(?=\/)/, () => homedir()) ?? process.execPath;
  const command = [node, NO_DEBUGGER_FLAG, program, ticket.path, '0'];
  const starter = new StarterProcess([...route.starter, ...(usesShell ? command.map(shellWord) : command)]);
  starter.child.stdout.resume();
  void starter.ended.then((how) => fail(`${route.via} failed (${starter.stderrTail() || how})`));
  const giveUp = (): void => fail(`its agent did not call in ${route.timeoutSeconds} s`);
  const timer = setTimeout(giveUp, route.timeoutSeconds * 1000);
  signal.addEventListener('abort', giveUp);
  if (signal.aborted) giveUp();
  try {
    const link = await called;
    link.name = route.host;
    link.afterClose = (lost) => starter.stop(lost ? 0 : EXIT_MS);
    return link;
  } catch (error) {
    await starter.stop(0);
    throw signal.aborted ? signal.reason : error;
  } finally {
    clearTimeout(timer);
    signal.removeEventListener('abort', giveUp);
    ticket.stop();
  }
}

/** One promise for each of `hosts`. Those that have not settled reject when `signal` is aborted. */
export function startAgents(
  hosts: Host[],
  plan: Plan,
  options: SiteOptions,
  signal: AbortSignal,
): Promise<AgentLink>[] {
  setMaxListeners(0, signal);
  let payload: Payload | undefined;
  return hosts.map(async (host) => {
    if (plan.isLocal(host)) return new AgentLink(host.name === 'localhost' ? hostname() : host.name);
    const route = routeTo(host, plan.allocation, options);
    if (plan.allocation?.carriesStreams === false) return startCallingBack(route, plan.allocation, options, signal);
    payload ??= preparePayload(packageRoot, options.node);
    return startOnStreams(route, payload, signal);
  });
}
