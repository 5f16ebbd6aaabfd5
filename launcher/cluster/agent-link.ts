import type { Readable, Writable } from 'node:stream';
import { RankwiseError } from '../../src/errors.ts';
import { controlWriter, readControl, type Send } from '../../src/runtime/control-channel.ts';
import type { Answers, Downward, Question, Upward } from '../../src/runtime/control-messages.ts';
import { HostAgent } from '../agent/host-agent.ts';
import type { AgentListener, HostLink } from '../hosts/site.ts';
import { SILENT_SECONDS, startHeartbeat } from '../network/heartbeat.ts';
import { StdinFeed } from './stdin-feed.ts';

const ANSWER_KINDS = new Set(['facts', 'listening', 'routes', 'measured']);

/** The two streams to an agent in another process. */
export interface Channel {
  input: Readable;
  output: Writable;
  /** Resolves, if the agent's end goes away, to what is known of why. */
  broken: Promise<string>;
  /** Hangs up. An agent that is lost is not waited for. */
  close(lost: boolean): Promise<void>;
}

/** The launcher's line to one agent of a cluster. It asks one question at a time. */
export class AgentLink implements HostLink {
  sees = { script: true, runtime: true };
  readonly send: Send<Downward>;
  /** What an agent that dialled the launcher says first. */
  onCalling: ((agent: number) => void) | undefined;
  /** Ends whatever started an agent that dialled the launcher. */
  afterClose: ((lost: boolean) => Promise<void>) | undefined;
  private listener: AgentListener | undefined;
  private pending: { resolve(answer: never): void; reject(error: Error): void } | undefined;
  private loss: Error | undefined;
  private closing: Promise<void> | undefined;
  private stdin: StdinFeed | undefined;
  private readonly stopHeartbeat: () => void = () => {};

  /** With no channel, the agent runs in this process. */
  constructor(
    public name: string,
    private readonly channel?: Channel,
  ) {
    if (!channel) {
      const agent = new HostAgent((message, rank = 0) => this.receive(message, rank), 'inherit');
      this.send = (message, rank = 0) => agent.receive(message, rank);
      return;
    }
    this.send = controlWriter<Downward>(channel.output);
    readControl<Upward>(channel.input, (message, rank) => this.receive(message, rank));
    channel.input.on('error', (error) => this.lose(`its connection failed (${error.message})`)).resume();
    void channel.broken.then((why) => this.lose(why));
    this.stopHeartbeat = startHeartbeat(
      channel.input,
      () => this.send({ kind: 'heartbeat' }),
      () => this.lose(`nothing has come from it for ${SILENT_SECONDS} s, so it is down or cut off`),
    );
  }

  ask<Asked extends Question>(question: Asked): Promise<Answers[Asked['kind']]> {
    return new Promise((resolve, reject) => {
      if (this.loss) return reject(this.loss);
      this.pending = { resolve, reject };
      this.send(question);
    });
  }

  attach(listener: AgentListener): void {
    this.listener = listener;
    const { loss } = this;
    if (loss) queueMicrotask(() => listener.lost(loss));
  }

  forwardStdin(): void {
    if (this.channel) this.stdin = new StdinFeed((data) => this.send({ kind: 'stdin', data }));
  }

  close(): Promise<void> {
    this.closing ??= this.hangUp();
    return this.closing;
  }

  private async hangUp(): Promise<void> {
    const wasLost = this.loss !== undefined;
    this.listener = undefined;
    this.lose('the launch was given up');
    this.stdin?.stop();
    if (this.channel) await this.channel.close(wasLost);
    else this.send({ kind: 'stop' });
    await this.afterClose?.(wasLost);
  }

  private receive(message: Upward, rank: number): void {
    if (this.loss || message.kind === 'heartbeat') return;
    if (ANSWER_KINDS.has(message.kind)) this.pending?.resolve(message as never);
    else if (message.kind === 'calling') this.onCalling?.(message.agent);
    else if (message.kind === 'stdinTaken') this.stdin?.next();
    else if (message.kind === 'leaving') this.lose(message.reason);
    else this.listener?.receive(message, rank);
  }

  private lose(why: string): void {
    if (this.loss) return;
    this.stopHeartbeat();
    this.loss = new RankwiseError('lost', `lost host ${this.name}: ${why}`);
    this.pending?.reject(this.loss);
    this.listener?.lost(this.loss);
  }
}
