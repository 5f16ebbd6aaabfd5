import type { Socket } from 'node:net';
import { deserialize, serialize } from 'node:v8';
import type { MailboxLimit } from '../comm/mailbox.ts';
import type { Communicator } from '../communicator.ts';
import { RankwiseError } from '../errors.ts';
import { memoryLimit } from '../system/memory.ts';
import type { Send } from './control-channel.ts';
import type { FromRank, Setup, ToRank, Usage, Welcome } from './control-messages.ts';
import { errorOf, failureOf } from './failure.ts';
import { IdleWatch } from './idle-watch.ts';
import { Rank } from './rank.ts';

/** By default, half of a rank's share of the host's memory. Finding that takes time, so it is done on first use. */
function unreceivedLimit({ maxUnreceivedBytes }: Setup, ranksOnHost: number): MailboxLimit {
  return {
    get bytes(): number {
      return maxUnreceivedBytes || memoryLimit() / ranksOnHost / 2;
    },
    // Only the command starts such ranks, so this is a flag to scripts too.
    option: '--max-unreceived',
  };
}

/** A rank that a launcher started: its side of the control protocol. */
export class LaunchedRank {
  readonly rank: Rank;
  /** Those of the whole job, which share the host's memory whatever communicator they work on. */
  readonly ranksOnHost: number;
  private loading: Promise<unknown> | undefined;
  private readonly idleWatch: IdleWatch;
  private running = false;
  private probe = 0;
  private released: (() => void) | undefined;
  private readonly calls = new Map<number, { resolve(result: unknown): void; reject(error: Error): void }>();
  private callCount = 0;
  /** Keeps the process alive, and so not idle, while the launcher owes it a reply. */
  private awaitingReply: NodeJS.Timeout | undefined;
  private counted = { bytes: 0, messages: 0 };

  constructor(
    rank: number,
    readonly welcome: Welcome,
    socket: Socket,
    private readonly send: Send<FromRank>,
  ) {
    const { hosts, hostNames, secret, tlsKey, tlsCertificate, tracing, services, transport, portRange } = welcome.setup;
    this.ranksOnHost = hosts.filter((host) => host === hosts[rank]).length;
    this.rank = new Rank({
      rank,
      hosts,
      host: hostNames[hosts[rank]],
      taskQueues: {
        openQueue: (request) => this.call('openQueue', request),
        takeItems: (request) => this.call('takeItems', request),
      },
      keepsCheckpoints: services.includes('saveCheckpoint'),
      maxUnreceived: unreceivedLimit(welcome.setup, this.ranksOnHost),
      tracing,
      hasOwnCore: welcome.hasOwnCore,
      firstTransport: transport,
      launched: {
        secret,
        folder: welcome.folder,
        tls: tlsKey === '' ? undefined : { key: tlsKey, certificate: tlsCertificate },
        portRange,
        fail: (error) => this.fail(error),
        invite: (invitation) => send({ kind: 'invite', ...invitation }),
        onLost: (peer, cause) => send({ kind: 'linkLost', peer, cause }),
      },
      fail: (error) => this.fail(error),
    });
    this.idleWatch = new IdleWatch(socket, () => this.reportIdle());
    this.rank.onActivity = () => {
      this.idleWatch.wake();
      void this.loadTransport();
    };
  }

  /** A rank that starts to wait calls this, so that it is ready when the sender is. */
  loadTransport(): Promise<unknown> {
    this.loading ??= this.rank.endpoint.transports.prepare();
    return this.loading;
  }

  /** Runs the body, and returns once every rank has done so and every message has been delivered. */
  async run<T>(body: (comm: Communicator) => T | Promise<T>): Promise<T> {
    if (this.running)
      throw new RankwiseError('usage', 'spmd was called while another call of it is running; await each');
    this.running = true;
    const stopWatching = this.idleWatch.start();
    this.send({ kind: 'joined' });
    const result = await this.rank.run(body).catch((error: unknown) => this.fail(error));

    const { sentTo } = this.rank.endpoint;
    const dests = [...sentTo.keys()].filter((dest) => sentTo[dest] > 0);
    this.send({ kind: 'done', dests, counts: dests.map((dest) => sentTo[dest]) });
    this.idleWatch.wake();
    await new Promise<void>((resolve) => {
      this.released = resolve;
    });
    stopWatching();
    this.running = false;
    return result;
  }

  /** Ends this process, and with it the job. */
  fail(error: unknown): never {
    const failure = failureOf(error);
    this.send({ kind: 'failed', ...failure });
    process.exit(failure.exitStatus);
  }

  call<Result>(service: string, argument: unknown): Promise<Result> {
    return new Promise((resolve, reject) => {
      const id = this.callCount++;
      this.send({ kind: 'call', id, service, argument: serialize(argument) });
      this.calls.set(id, { resolve, reject });
      this.awaitingReply ??= setInterval(() => {}, 2 ** 30);
      this.idleWatch.wake();
    });
  }

  receive(message: ToRank): void {
    this.idleWatch.wake();
    switch (message.kind) {
      case 'dial':
        this.rank.endpoint.transports.accept(message.transport, message.sender, message.detail, message.address);
        break;
      case 'probe':
        this.probe = message.probe;
        break;
      case 'drain':
        this.drain(message.messages).catch((error: unknown) => this.fail(error));
        break;
      case 'release':
        this.released?.();
        break;
      case 'reply':
        this.settleCall(message);
        break;
    }
  }

  private settleCall({ id, result, failure }: ToRank & { kind: 'reply' }): void {
    const call = this.calls.get(id);
    this.calls.delete(id);
    if (failure) call?.reject(errorOf(failure));
    else call?.resolve(deserialize(result as Uint8Array));
    if (this.calls.size > 0) return;
    clearInterval(this.awaitingReply);
    this.awaitingReply = undefined;
  }

  private async drain(messages: number): Promise<void> {
    await this.rank.drain(messages);
    this.send({ kind: 'drained', warnings: this.rank.leftovers(), usage: this.takeUsage() });
  }

  /** What the rank has used since it last reported. */
  private takeUsage(): Usage {
    const { activity, endpoint } = this.rank;
    const before = this.counted;
    this.counted = { bytes: endpoint.bytesSent, messages: endpoint.messagesSent };
    return {
      ...activity.times(),
      start: activity.start,
      bytesSent: endpoint.bytesSent - before.bytes,
      messagesSent: endpoint.messagesSent - before.messages,
      peakMemory: process.resourceUsage().maxRSS * 1024,
      spans: activity.spans,
      transports: endpoint.transports.used,
    };
  }

  private reportIdle(): void {
    const { messagesSent: sent, messagesReceived: received } = this.rank.endpoint;
    this.send({ kind: 'idle', probe: this.probe, sent, received, stall: this.rank.stall() });
  }
}
