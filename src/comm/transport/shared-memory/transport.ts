// Messages between the ranks of one host, through rings in shared memory. Before its first message to another, a rank
// asks for the address of that one's ring. If there is none, or it cannot be opened, the next transport takes over.
//
// A rank that has stopped polling is woken over the next transport's link. Loading that one costs as much as hundreds
// of wake-ups, so the first ones travel as invitations, and a short job on one host never waits for it.
import {
  type Inbox,
  type LaunchedJob,
  type Link,
  type NextTransport,
  type Polling,
  Progress,
  type Sending,
  type Transport,
  type TransportSetup,
} from '../transport.ts';
import { DeferredLink } from './deferred-link.ts';
import { Ring, ringBytes } from './ring.ts';
import { RingReader } from './ring-reader.ts';
import { RingWriter } from './ring-writer.ts';
import { createSegment, openSegment } from './segment.ts';

/** The ranks that run at once share these, since one agent passes them all on. */
const WAKE_UPS_BY_INVITATION = 512;

/** An invitation's detail is one of these. After `ask` and `tell` comes the address of the sender's ring, if any. */
type Verb = 'ask' | 'tell' | 'wake';

interface OwnRing {
  ring: Ring;
  reader: RingReader;
  address: string;
}

class SharedMemoryTransport implements Transport, Polling {
  readonly polling: Polling = this;
  /** Null if there can be none. */
  private own: OwnRing | null | undefined;
  private readonly addresses = new Map<number, string>();
  private readonly asked = new Map<number, DeferredLink>();
  private readonly writers: RingWriter[] = [];
  private sleeps = true;
  private wakeUps = 0;

  /** `neighbors` are the ranks of this host, this one among them. */
  constructor(
    private readonly setup: TransportSetup,
    private readonly job: LaunchedJob,
    private readonly neighbors: readonly number[],
    private readonly inbox: Inbox,
    private readonly next: NextTransport,
  ) {}

  async prepare(): Promise<void> {
    if (!this.ownRing() || this.spansHosts) await this.next.prepare();
  }

  connect(dest: number): Link | undefined {
    if (!this.neighbors.includes(dest)) return undefined;
    const address = this.addresses.get(dest);
    if (address !== undefined) return this.linkTo(dest, address);
    const link = new DeferredLink();
    this.asked.set(dest, link);
    this.invite(dest, 'ask', this.ownRing()?.address);
    return link;
  }

  accept(sender: number, detail: string): void {
    const [verb, address] = detail.split('\n') as [Verb, string];
    if (verb === 'ask') this.invite(sender, 'tell', this.ownRing()?.address);
    if (verb !== 'wake') {
      this.addresses.set(sender, address);
      this.asked.get(sender)?.settle(this.linkTo(sender, address));
      this.asked.delete(sender);
    }
    this.inbox.wake();
  }

  poll(): Progress {
    const { own } = this;
    let progress: Progress = Progress.none;
    if (own) {
      if (this.sleeps) own.ring.markReaderSleeping(false);
      this.sleeps = false;
      progress = own.reader.read();
      if (progress !== Progress.none) own.ring.takeSleepingWriters(this.wakeWriter);
    }
    for (const writer of this.writers) if (writer.isBehind) progress = Math.max(progress, writer.flush()) as Progress;
    return progress;
  }

  sleep(): boolean {
    this.sleeps = true;
    this.own?.ring.markReaderSleeping(true);
    return !this.own?.ring.hasRecord() && this.writers.every((writer) => !writer.isBehind || writer.sleep());
  }

  private get spansHosts(): boolean {
    return this.neighbors.length < this.setup.hosts.length;
  }

  private ownRing(): OwnRing | null {
    if (this.own !== undefined) return this.own;
    try {
      const { memory, address } = createSegment(ringBytes(this.neighbors.length));
      const ring = new Ring(memory, this.neighbors.length);
      ring.markReaderSleeping(true);
      this.own = { ring, reader: new RingReader(ring, this.neighbors, this.inbox), address };
    } catch {
      this.own = null;
    }
    return this.own;
  }

  private linkTo(dest: number, address: string): Link {
    let ring: Ring;
    try {
      ring = new Ring(openSegment(address), this.neighbors.length);
    } catch {
      return this.next.linkTo(dest);
    }
    const writer = new RingWriter(ring, {
      writer: this.neighbors.indexOf(this.setup.rank),
      hasOwnCore: this.setup.hasOwnCore ?? false,
      wakeReader: () => this.wake(dest),
    });
    this.writers.push(writer);
    return writer;
  }

  private readonly wakeWriter = (writer: number): void => void this.wake(this.neighbors[writer]);

  private wake(rank: number): Sending {
    this.wakeUps += this.setup.hasOwnCore ? this.neighbors.length : 1;
    const usesLink = this.wakeUps > WAKE_UPS_BY_INVITATION || this.spansHosts;
    const waking = usesLink ? this.next.linkTo(rank).wake?.() : undefined;
    if (!waking) this.invite(rank, 'wake');
    return waking;
  }

  private invite(receiver: number, verb: Verb, address = ''): void {
    this.job.invite({ receiver, transport: 'shared-memory', detail: `${verb}\n${address}`, port: 0 });
  }
}

export function openSharedMemory(setup: TransportSetup, inbox: Inbox, next: NextTransport): Transport | undefined {
  const { rank, hosts, launched } = setup;
  const neighbors = hosts.flatMap((host, each) => (host === hosts[rank] ? each : []));
  if (!launched || neighbors.length === 1) return undefined;
  return new SharedMemoryTransport(setup, launched, neighbors, inbox, next);
}

/** Why ranks on this host could not use shared memory, or undefined if they could. */
export function sharedMemoryProblem(): string | undefined {
  try {
    openSegment(createSegment(ringBytes(2)).address);
    return undefined;
  } catch (error) {
    return (error as Error).message;
  }
}
