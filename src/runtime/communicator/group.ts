import type { Crossovers } from '../../collectives/crossovers.ts';
import { CallHistory, type MismatchCheck } from '../../collectives/mismatch-check.ts';
import type { Endpoint } from '../../comm/endpoint.ts';
import { RankwiseError } from '../../errors.ts';
import type { Activity } from '../activity.ts';
import type { Poller } from '../poller.ts';
import type { TaskQueueServices } from '../task-queues.ts';

/** What all the communicators of one rank share. */
export interface RankState {
  readonly endpoint: Endpoint;
  readonly activity: Activity;
  readonly poller: Poller;
  readonly mismatchCheck: MismatchCheck;
  readonly crossovers: Crossovers;
  /** The name of this rank's host. */
  readonly host: string;
  readonly taskQueues: TaskQueueServices;
  readonly keepsCheckpoints: boolean;
}

/** A communicator's ranks, as ranks of the whole job, and the name that keeps its messages apart. */
export class Group {
  readonly rank: number;
  readonly size: number;
  readonly hosts: readonly number[];
  readonly collectiveContext: string;
  readonly calls = new CallHistory();
  /** How many calls of `map` there have been. */
  maps = 0;
  private freed = false;
  private places: Map<number, number> | undefined;

  constructor(
    readonly state: RankState,
    readonly context: string,
    readonly members: readonly number[],
  ) {
    const { rank, hosts } = state.endpoint.setup;
    this.rank = members.indexOf(rank);
    this.size = members.length;
    this.collectiveContext = `${context}!`;
    this.hosts = members.map((member) => hosts[member]);
  }

  /** The context of a communicator or a window that the next collective makes. */
  nextContext(): string {
    return `${this.context}.${this.calls.count}`;
  }

  async free(): Promise<void> {
    this.checkNotFreed();
    this.freed = true;
    this.state.mismatchCheck.forget(this.collectiveContext);
    this.calls.latest.length = 0;
    // V8 holds on to the targets of new weak references until the event loop turns.
    await new Promise(setImmediate);
  }

  checkNotFreed(): void {
    if (this.freed) throw new RankwiseError('usage', 'this communicator has been freed');
  }

  /** The rank in this group of a rank of the job. */
  placeOf(member: number): number {
    this.places ??= new Map(this.members.map((each, place) => [each, place]));
    return this.places.get(member) as number;
  }

  /** Checks a rank that the caller gave as `role`. */
  checked(rank: number, role: string): number {
    if (Number.isInteger(rank) && rank >= 0 && rank < this.size) return rank;
    throw new RankwiseError('usage', `the ${role} must be a rank from 0 to ${this.size - 1}, not ${String(rank)}`);
  }
}
