// A communicator's sends and receives.

import { checkBuffer } from '../../collectives/operand.ts';
import { bytesIn, holdsArray, WILDCARD } from '../../comm/envelope.ts';
import { decode, encode } from '../../comm/payload.ts';
import type { Arrival, Pattern } from '../../comm/receive.ts';
import { ANY_SOURCE, ANY_TAG, type Message, type MessageInfo, PROC_NULL, type TagOptions } from '../../communicator.ts';
import { RankwiseError } from '../../errors.ts';
import type { TypedArray } from '../../typed-array.ts';
import { captureSite } from '../call-site.ts';
import type { Group } from './group.ts';

const NOBODY: MessageInfo = { source: PROC_NULL, tag: ANY_TAG, bytes: 0 };

function tagOf(options: TagOptions | undefined, receiving: boolean): number {
  if (options !== undefined && typeof options !== 'object') {
    throw new RankwiseError('usage', `give the tag as an option: { tag: ${String(options)} }`);
  }
  const tag = options?.tag ?? 0;
  if (Number.isInteger(tag) && tag < 2 ** 31 && (tag >= 0 || (receiving && tag === ANY_TAG))) return tag;
  throw new RankwiseError('usage', `a tag must be a whole number from 0 to 2147483647, not ${String(tag)}`);
}

function noSite(): string {
  return '';
}

export class PointToPoint {
  readonly rank: number;
  readonly size: number;

  constructor(protected readonly group: Group) {
    this.rank = group.rank;
    this.size = group.size;
  }

  get bytesSent(): number {
    return this.group.state.endpoint.bytesSent;
  }

  async send(data: unknown, dest: number, options?: TagOptions): Promise<void> {
    const tag = tagOf(options, false);
    if (dest === PROC_NULL) return;
    const { context, members, state } = this.group;
    this.group.checkNotFreed();
    const member = members[this.group.checked(dest, 'destination')];
    const sending = state.endpoint.sendCopy(member, { context, tag, signature: '' }, encode(data));
    if (!sending && state.activity.allowsShortcut) {
      const turn = state.poller.overdueTurn();
      if (turn) await turn;
      return;
    }
    const describe = (): string => `send to rank ${member}, tag ${tag}`;
    const sent = sending ?? state.poller.overdueTurn();
    await state.activity.track({ name: 'send', describe, site: noSite, passive: false }, sent);
  }

  async recv<T = unknown>(source: number, options?: TagOptions): Promise<T> {
    if (source === PROC_NULL) return undefined as T;
    const arrival = this.receive('recv', source, options);
    return decode(arrival instanceof Promise ? await arrival : arrival) as T;
  }

  async recvMessage<T = unknown>(source: number = ANY_SOURCE, options?: TagOptions): Promise<Message<T>> {
    if (source === PROC_NULL) return { data: undefined as T, source, tag: ANY_TAG };
    const received = this.receive('recvMessage', source, options);
    const arrival = received instanceof Promise ? await received : received;
    return { data: decode(arrival) as T, source: this.group.placeOf(arrival.source), tag: arrival.envelope.tag };
  }

  async recvInto(buffer: TypedArray, source: number, options?: TagOptions): Promise<MessageInfo> {
    checkBuffer(buffer);
    if (source === PROC_NULL) return { ...NOBODY };
    const arrival = this.receive('recvInto', source, options, buffer);
    return this.infoOf(arrival instanceof Promise ? await arrival : arrival);
  }

  async sendrecv<T>(data: T, dest: number, source: number, options?: TagOptions): Promise<T> {
    const [, received] = await Promise.all([this.send(data, dest, options), this.recv<T>(source, options)]);
    return received;
  }

  async probe(source: number = ANY_SOURCE, options?: TagOptions): Promise<MessageInfo> {
    if (source === PROC_NULL) return { ...NOBODY };
    const pattern = this.patternOf(source, options);
    return this.infoOf(await this.waitFor('probe', pattern, this.group.state.endpoint.mailbox.probe(pattern)));
  }

  async tryProbe(source: number = ANY_SOURCE, options?: TagOptions): Promise<MessageInfo | undefined> {
    if (source === PROC_NULL) return { ...NOBODY };
    const pattern = this.patternOf(source, options);
    // Messages come in only while the event loop turns, and a polling loop may never let it do so otherwise.
    this.group.state.poller.extend();
    await new Promise(setImmediate);
    const arrival = this.group.state.endpoint.mailbox.peek(pattern);
    return arrival && this.infoOf(arrival);
  }

  private patternOf(source: number, options: TagOptions | undefined): Pattern {
    const { context, members } = this.group;
    this.group.checkNotFreed();
    const member = source === ANY_SOURCE ? WILDCARD : members[this.group.checked(source, 'source')];
    return { context, source: member, tag: tagOf(options, true) };
  }

  private receive(name: string, source: number, options?: TagOptions, into?: TypedArray): Arrival | Promise<Arrival> {
    const { endpoint, activity, poller } = this.group.state;
    const pattern = this.patternOf(source, options);
    const receive = endpoint.mailbox.post(pattern, into);
    if (activity.allowsShortcut) {
      if (!receive.settled) poller.spinFor(receive);
      if (receive.settled) return receive.result();
    }
    return this.waitFor(name, pattern, receive.promise());
  }

  private waitFor(name: string, { source, tag }: Pattern, arrival: Promise<Arrival>): Promise<Arrival> {
    const describe = (): string =>
      `${name} from ${source === WILDCARD ? 'any rank' : `rank ${source}`}, ${tag === WILDCARD ? 'any tag' : `tag ${tag}`}`;
    return this.group.state.activity.track({ name, describe, site: captureSite(), passive: true }, arrival);
  }

  private infoOf({ source, envelope }: Arrival): MessageInfo {
    const info: MessageInfo = { source: this.group.placeOf(source), tag: envelope.tag, bytes: bytesIn(envelope) };
    if (holdsArray(envelope)) info.length = envelope.lengths[0];
    return info;
  }
}
