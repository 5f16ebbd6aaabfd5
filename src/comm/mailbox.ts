// Matches messages with receives, as MPI does: a message goes to the earliest receive that fits it, and a
// receive takes the earliest message that fits it. A message is matched when its envelope arrives, so its
// bytes can go straight to the array that the receiver gets.
import { formatBytes } from '../byte-size.ts';
import { RankwiseError } from '../errors.ts';
import type { TypedArray } from '../typed-array.ts';
import { bytesIn, describeContent, type Envelope, WILDCARD } from './envelope.ts';
import { KeyedQueues, type Link, LinkedList } from './linked-list.ts';
import { arrayOfCode } from './payload.ts';
import { type Arrival, type CombineInto, deliver, fits, matches, type Pattern, Receive } from './receive.ts';

/** What an unreceived message counts against the limit, beyond its bytes. */
const BOOKKEEPING_BYTES = 1024;
/** Bookkeeping lives on the JavaScript heap, which is far smaller than a large host's memory. */
const MAX_MESSAGES = 2_000_000;

/** The most that unreceived messages may take, and the option by which the user sets it. */
export interface MailboxLimit {
  bytes: number;
  option: string;
}

function keyOf(context: string, source: number, tag: number): string {
  return `${context} ${source} ${tag}`;
}

export class Mailbox {
  /** Messages that no receive has taken, oldest first. */
  readonly unreceived = new LinkedList<Arrival>();
  private readonly unreceivedByKey = new KeyedQueues<Arrival>();
  private unreceivedBytes = 0;
  private unreceivedCount = 0;
  private readonly posted = new KeyedQueues<Receive>();
  /** The latest receive is kept out of `posted`, so that a rank with one at a time never builds a key. */
  private newest: Receive | undefined;
  private postedCount = 0;
  private probes: { pattern: Pattern; resolve(arrival: Arrival): void }[] = [];
  private usesWildcards = false;

  constructor(
    private readonly rank: number,
    private readonly limit: MailboxLimit,
  ) {}

  /** Starts a message. The caller fills the parts of the result, then calls `close`. */
  open(source: number, envelope: Envelope, canCombine: boolean): Arrival {
    const receive = this.takeReceive(source, envelope);
    if (!receive) this.charge(source, envelope);
    const { kind, types, lengths } = envelope;
    const into = receive?.into;
    const direct = into !== undefined && fits(envelope, into) && (canCombine || !receive?.combine);
    const parts = direct
      ? [into.length === lengths[0] ? into : into.subarray(0, lengths[0])]
      : types.map((code, i) => arrayOfCode(code, lengths[i]));
    const combine = direct ? receive?.combine : undefined;
    const arrival: Arrival = {
      source,
      envelope,
      kind,
      parts,
      direct,
      combine,
      complete: false,
      receive,
      link: undefined,
    };
    if (!receive) this.keep(arrival);
    return arrival;
  }

  close(arrival: Arrival): void {
    arrival.complete = true;
    if (arrival.receive) deliver(arrival, arrival.receive);
  }

  /** With `into`, the message goes to the start of that array: copied, or by `combine`. */
  post(pattern: Pattern, into?: TypedArray, combine?: CombineInto): Receive {
    const receive = new Receive(pattern, this.postedCount++, into, combine);
    const arrival = this.peek(pattern);
    if (!arrival) {
      if (this.newest) this.index(this.newest);
      this.newest = receive;
      return receive;
    }
    this.unreceivedByKey.shift(keyOf(pattern.context, arrival.source, arrival.envelope.tag));
    this.unreceived.remove(arrival.link as Link<Arrival>);
    this.unreceivedBytes -= bytesIn(arrival.envelope) + BOOKKEEPING_BYTES;
    this.unreceivedCount--;
    arrival.receive = receive;
    if (arrival.complete) deliver(arrival, receive);
    return receive;
  }

  receive(pattern: Pattern, into?: TypedArray, combine?: CombineInto): Promise<Arrival> {
    return this.post(pattern, into, combine).promise();
  }

  /** The message that a receive would take now. */
  peek(pattern: Pattern): Arrival | undefined {
    if (this.unreceivedCount === 0) return undefined;
    const { context, source, tag } = pattern;
    if (source !== WILDCARD && tag !== WILDCARD) return this.unreceivedByKey.peek(keyOf(context, source, tag));
    for (const arrival of this.unreceived) if (matches(pattern, arrival.source, arrival.envelope)) return arrival;
    return undefined;
  }

  probe(pattern: Pattern): Promise<Arrival> {
    return new Promise((resolve) => {
      const arrival = this.peek(pattern);
      if (arrival) resolve(arrival);
      else this.probes.push({ pattern, resolve });
    });
  }

  private index(receive: Receive): void {
    const { context, source, tag } = receive.pattern;
    this.usesWildcards ||= source === WILDCARD || tag === WILDCARD;
    this.posted.push(keyOf(context, source, tag), receive);
  }

  private takeReceive(source: number, envelope: Envelope): Receive | undefined {
    const { newest } = this;
    const earlier = this.posted.isEmpty ? undefined : this.takeIndexed(source, envelope);
    if (earlier || !newest || !matches(newest.pattern, source, envelope)) return earlier;
    this.newest = undefined;
    return newest;
  }

  private takeIndexed(source: number, { context, tag }: Envelope): Receive | undefined {
    let earliest = keyOf(context, source, tag);
    if (this.usesWildcards) {
      const orderAt = (key: string): number => this.posted.peek(key)?.order ?? Infinity;
      const others = [
        keyOf(context, WILDCARD, tag),
        keyOf(context, source, WILDCARD),
        keyOf(context, WILDCARD, WILDCARD),
      ];
      for (const key of others) if (orderAt(key) < orderAt(earliest)) earliest = key;
    }
    return this.posted.shift(earliest);
  }

  private charge(source: number, envelope: Envelope): void {
    this.unreceivedBytes += bytesIn(envelope) + BOOKKEEPING_BYTES;
    const tooMany = ++this.unreceivedCount > MAX_MESSAGES;
    if (!tooMany && this.unreceivedBytes <= this.limit.bytes) return;
    const latest = envelope.signature || `tag ${envelope.tag}, ${describeContent(envelope)}`;
    const limit = tooMany ? `${MAX_MESSAGES} messages` : formatBytes(this.limit.bytes);
    throw new RankwiseError(
      'limit',
      `rank ${this.rank}'s unreceived messages passed the limit of ${limit} (the latest is from rank ${source}: ${latest}); ` +
        `receive them sooner, or ${tooMany ? 'send fewer and larger ones' : `raise ${this.limit.option}`}`,
    );
  }

  private keep(arrival: Arrival): void {
    arrival.link = this.unreceived.push(arrival);
    this.unreceivedByKey.push(keyOf(arrival.envelope.context, arrival.source, arrival.envelope.tag), arrival);
    if (this.probes.length === 0) return;
    const found = this.probes.filter(({ pattern }) => matches(pattern, arrival.source, arrival.envelope));
    for (const probe of found) probe.resolve(arrival);
    this.probes = this.probes.filter((probe) => !found.includes(probe));
  }
}
