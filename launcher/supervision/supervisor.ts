// Watches over a running job, and decides how it ends. The first failure is the cause; whatever the other
// ranks report after it is a consequence, and is dropped.
import { deserialize, serialize } from 'node:v8';
import { RankwiseError } from '../../src/errors.ts';
import type { ToRank, Upward, Usage } from '../../src/runtime/control-messages.ts';
import { failureOf } from '../../src/runtime/failure.ts';
import { stallError } from '../../src/runtime/stall.ts';
import type { RankWork } from '../agent/agent.ts';
import { hostNameOf, type Site } from '../hosts/site.ts';
import type { Service } from '../job.ts';
import { DeadlockWatch } from './deadlock-watch.ts';
import { JobOutput } from './job-output.ts';
import { exitError, failureError } from './rank-errors.ts';
import { Rounds } from './rounds.ts';

/** A broken link usually follows from a rank's death, so news of that gets this long to arrive. */
const LINK_LOSS_DELAY_MS = 3000;

/** After this long, agents that have not finished stopping are left to themselves. */
const MAX_STOP_MS = 20_000;

export interface SupervisorSetup {
  site: Site;
  services: Record<string, Service>;
  scripted: boolean;
  tagOutput: boolean;
  /** An agent got a signal from a scheduler. */
  onSignal(signal: NodeJS.Signals): void;
}

export class Supervisor {
  /** Resolves when every agent has ended, with the cause if the job failed. */
  readonly outcome: Promise<Error | undefined>;
  /** For each rank, what it used in each call of `spmd`. */
  readonly usage: Usage[][];
  readonly output: JobOutput;
  private settle: (cause: Error | undefined) => void = () => {};
  private readonly rounds: Rounds;
  private readonly deadlockWatch: DeadlockWatch;
  private readonly endedAgents = new Set<number>();
  private stopping = false;
  private cause: Error | undefined;
  /** The error for a broken link, which gives way to the loss of a host that explains it. */
  private linkFault: Error | undefined;
  private linkLossTimer: NodeJS.Timeout | undefined;
  private readonly timers: NodeJS.Timeout[] = [];

  constructor(private readonly setup: SupervisorSetup) {
    const { hosts, links } = setup.site;
    this.outcome = new Promise((resolve) => {
      this.settle = resolve;
    });
    this.usage = hosts.map(() => []);
    this.output = new JobOutput(setup.tagOutput, (paused) => this.toAgents({ kind: 'throttle', paused }));
    this.deadlockWatch = new DeadlockWatch(
      hosts.length,
      (probe) => hosts.map((_, rank) => this.toRank({ kind: 'probe', probe }, rank)),
      (stalls) => this.stop(stallError(stalls)),
    );
    this.rounds = new Rounds(
      hosts.length,
      (message, rank = 0) => this.toRank(message, rank),
      () => this.deadlockWatch.reset(),
    );
    for (const [agent, link] of links.entries()) {
      link.attach({
        receive: (message, rank) => this.receive(message, rank, agent),
        lost: (cause) => this.agentLost(agent, cause),
      });
    }
  }

  toAgents(message: RankWork): void {
    for (const link of this.setup.site.links) link.send(message);
  }

  /** Ends the job, for this cause unless it is already ending. With none, it ends quietly. */
  stop(cause?: Error): void {
    if (this.stopping) return;
    this.stopping = true;
    this.cause = cause;
    this.timers.push(setTimeout(() => this.finish(), MAX_STOP_MS).unref());
    this.toAgents({ kind: 'stop' });
  }

  private agentLost(agent: number, cause: Error): void {
    if (this.endedAgents.has(agent)) return;
    if (this.cause !== undefined && this.cause === this.linkFault) this.cause = cause;
    this.stop(cause);
    this.agentEnded(agent);
  }

  private agentEnded(agent: number): void {
    this.endedAgents.add(agent);
    if (this.endedAgents.size === this.setup.site.links.length) this.finish();
  }

  private finish(): void {
    for (const timer of [this.linkLossTimer, ...this.timers]) clearTimeout(timer);
    this.output.finish();
    this.settle(this.cause);
  }

  private receive(message: Upward, rank: number, agent: number): void {
    if (message.kind === 'output') this.output.write(rank, message.stderr, message.data);
    else if (message.kind === 'ended') this.agentEnded(agent);
    else if (message.kind === 'terminated') this.setup.onSignal(message.signal as NodeJS.Signals);
    else if (message.kind === 'peerLost') this.peerLost(agent, message.host);
    else if (!this.stopping) this.follow(message, rank);
  }

  private follow(message: Upward, rank: number): void {
    switch (message.kind) {
      case 'joined': {
        const missing = this.rounds.join(rank);
        if (missing !== undefined) this.exitedEarly(missing);
        break;
      }
      case 'invite':
        this.introduce(rank, message);
        break;
      case 'idle':
        this.deadlockWatch.idle(rank, message);
        break;
      case 'call':
        void this.serve(message, rank);
        break;
      case 'done':
        this.rounds.done(message.dests, message.counts);
        break;
      case 'drained':
        this.usage[rank].push(message.usage);
        for (const warning of message.warnings) this.output.note(`rankwise: warning: ${warning}`);
        this.rounds.drain();
        break;
      case 'linkLost':
        this.linkLost(rank, message.peer, message.cause);
        break;
      case 'failed':
        this.stop(failureError(this.nameOf(rank), message, this.setup.scripted));
        break;
      case 'exited':
        this.rounds.exit(rank);
        if (message.status !== 0 || message.signal !== '')
          this.stop(exitError(this.nameOf(rank), message, this.setup.scripted));
        else if (this.rounds.running) this.exitedEarly(rank);
        break;
    }
  }

  private toRank(message: ToRank, rank: number): void {
    const { links, agents } = this.setup.site;
    links[agents[rank]].send(message, rank);
  }

  private nameOf(rank: number): string {
    return `rank ${rank} on ${hostNameOf(this.setup.site, rank)}`;
  }

  private introduce(sender: number, { receiver, port, transport, detail }: Upward & { kind: 'invite' }): void {
    const { hosts, addressOf } = this.setup.site;
    const address = port === 0 ? '' : addressOf(hosts[receiver], hosts[sender], port);
    this.toRank({ kind: 'dial', sender, address, transport, detail }, receiver);
  }

  private async serve({ id, service, argument }: Upward & { kind: 'call' }, rank: number): Promise<void> {
    try {
      const result = await this.setup.services[service](deserialize(argument) as never, rank);
      this.toRank({ kind: 'reply', id, result: serialize(result) }, rank);
    } catch (error) {
      this.toRank({ kind: 'reply', id, failure: failureOf(error) }, rank);
    }
  }

  private exitedEarly(rank: number): void {
    this.stop(new RankwiseError('failed', `${this.nameOf(rank)} ${this.rounds.describeEarlyExit(rank)}`));
  }

  private linkLost(rank: number, peer: number, cause: string): void {
    // Outside `spmd`, connections close because ranks are exiting.
    this.linkLossTimer ??= setInterval(() => {
      if (!this.rounds.running) return;
      this.stopForLink(`${this.nameOf(rank)} lost its link to ${this.nameOf(peer)}: ${cause}`);
    }, LINK_LOSS_DELAY_MS);
  }

  private peerLost(agent: number, host: number): void {
    const { site } = this.setup;
    const other = hostNameOf(site, site.hosts.indexOf(host));
    this.stopForLink(`the link between ${site.links[agent].name} and ${other} has stopped carrying traffic`);
  }

  private stopForLink(message: string): void {
    this.linkFault ??= new RankwiseError('lost', message);
    this.stop(this.linkFault);
  }
}
