import { CROSSOVERS, type Crossovers } from '../collectives/crossovers.ts';
import { MismatchCheck } from '../collectives/mismatch-check.ts';
import { Endpoint, type EndpointSetup } from '../comm/endpoint.ts';
import { describeContent } from '../comm/envelope.ts';
import type { Communicator } from '../communicator.ts';
import { RankwiseError } from '../errors.ts';
import { Activity } from './activity.ts';
import { Group, type RankState } from './communicator/group.ts';
import { GroupCommunicator } from './communicator/group-communicator.ts';
import { Poller } from './poller.ts';
import type { Stall } from './stall.ts';
import type { TaskQueueServices } from './task-queues.ts';

/** How many waits or unreceived messages of one rank a report lists. */
const LISTED = 3;

export interface RankSetup extends EndpointSetup {
  host: string;
  taskQueues: TaskQueueServices;
  keepsCheckpoints?: boolean;
  tracing?: boolean;
  crossovers?: Crossovers;
}

/** One rank of a job, whatever carries its messages. */
export class Rank implements RankState {
  readonly endpoint: Endpoint;
  readonly activity: Activity;
  readonly poller: Poller;
  readonly mismatchCheck = new MismatchCheck();
  readonly crossovers: Crossovers;
  readonly host: string;
  readonly taskQueues: TaskQueueServices;
  readonly keepsCheckpoints: boolean;
  /** Called whenever the rank does anything that could end a wait. */
  onActivity: (() => void) | undefined;
  private rounds = 0;
  private returned = false;
  private watcher: (() => void) | undefined;

  constructor(setup: RankSetup) {
    this.endpoint = new Endpoint(setup);
    this.activity = new Activity(setup.tracing ?? false);
    this.crossovers = setup.crossovers ?? CROSSOVERS;
    this.host = setup.host;
    this.taskQueues = setup.taskQueues;
    this.keepsCheckpoints = setup.keepsCheckpoints ?? false;
    this.endpoint.inspect = (source, envelope) => this.mismatchCheck.check(source, envelope);
    this.poller = new Poller(this.activity, this.endpoint.transports.polled, setup.hasOwnCore ?? false);
    const changed = (): void => {
      this.poller.extend();
      this.onActivity?.();
      this.watcher?.();
    };
    this.endpoint.onActivity = changed;
    this.activity.onChange = changed;
  }

  /** Runs a body on a communicator of all ranks, and waits for the sends and collectives that it left in flight. */
  async run<T>(body: (comm: Communicator) => T | Promise<T>): Promise<T> {
    const everyone = this.endpoint.setup.hosts.map((_, rank) => rank);
    this.returned = false;
    this.activity.restart();
    const result = await body(new GroupCommunicator(new Group(this, `${this.rounds++}`, everyone)));
    await this.until(() => !this.activity.busy);
    this.returned = true;
    return result;
  }

  /** Waits until this many messages have arrived since the rank started. */
  drain(messages: number): Promise<void> {
    return this.until(() => this.endpoint.messagesReceived - this.endpoint.repliesReceived >= messages);
  }

  /** Warnings about what the last body left unfinished. Throws if it never joined another rank's collective. */
  leftovers(): string[] {
    const { rank } = this.endpoint.setup;
    const unreceived = [...this.endpoint.mailbox.unreceived].filter(({ envelope }) => this.isCurrent(envelope.context));
    const stray = unreceived.find(({ envelope }) => envelope.signature !== '');
    if (stray) {
      const call = `rank ${stray.source} called ${stray.envelope.signature}`;
      throw new RankwiseError('mismatch', `${call}, but rank ${rank} returned without a matching call`);
    }
    const warnings: string[] = [];
    if (unreceived.length > 0) {
      const listed = unreceived
        .slice(0, LISTED)
        .map(({ source, envelope }) => `${describeContent(envelope)} from rank ${source}, tag ${envelope.tag}`);
      const count = unreceived.length === 1 ? '1 message' : `${unreceived.length} messages`;
      warnings.push(
        `rank ${rank} never received ${count}: ${listed.join('; ')}${unreceived.length > LISTED ? '; …' : ''}`,
      );
    }
    return warnings;
  }

  /** What the rank is waiting for now. */
  stall(): Stall {
    const pending = [...this.activity.pending];
    const waits = pending.slice(-LISTED).map(({ describe, site, collective }) => ({
      what: describe(),
      site: site(),
      context: collective?.context ?? '',
      sequence: collective?.sequence ?? 0,
    }));
    const unreceived = [...this.endpoint.mailbox.unreceived]
      .filter(({ envelope }) => envelope.signature === '')
      .slice(0, LISTED)
      .map(({ source, envelope }) => `from rank ${source}, tag ${envelope.tag}`);
    return { returned: this.returned, waits, unlisted: pending.length - waits.length, unreceived };
  }

  private isCurrent(context: string): boolean {
    return Number.parseInt(context, 10) === this.rounds - 1;
  }

  private until(condition: () => boolean): Promise<void> {
    return new Promise((resolve) => {
      this.watcher = () => {
        if (!condition()) return;
        this.watcher = undefined;
        resolve();
      };
      this.watcher();
    });
  }
}
