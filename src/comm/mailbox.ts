// Matches messages with receives, as MPI does: a message goes to the earliest receive that fits it, and a
// receive takes the earliest message that fits it. A message is matched when its envelope arrives, so its
// bytes can go straight to the array that the receiver gets.
import { formatBytes } from '../byte-size.ts';
import { RankwiseError } from '../errors.ts';
import { copyInto, type TypedArray, typeOf } from '../typed-array.ts';
import { recycleArray } from './array-pool.ts';
import { bytesIn, describeContent, type Envelope, holdsArray, WILDCARD } from './envelope.ts';
import { KeyedQueues, type Link, LinkedList } from './linked-list.ts';
import { arrayOfCode, type Payload, typeCodeOf } from './payload.ts';

/** What an unreceived message counts against the limit, beyond its bytes. */
const BOOKKEEPING_BYTES = 1024;
/** Bookkeeping lives on the JavaScript heap, which is far smaller than a large host's memory. */
const MAX_MESSAGES = 2_000_000;

/** The most that unreceived messages may take, and the option by which the user sets it. */
export interface MailboxLimit {
  bytes: number;
  option: string;
}

/** Which messages a receive takes. Sources are ranks of the whole job. */
export interface Pattern {
  context: string;
  source: number;
  tag: number;
}

/** A message that has arrived, or has begun to. */
export interface Arrival extends Payload {
  readonly source: number;
  readonly envelope: Envelope;
  complete: boolean;
  receive?: Receive;
  link?: Link<Arrival>;
}

interface Receive {
  order: number;
  into?: TypedArray;
  resolve(arrival: Arrival): void;
  reject(error: Error): void;
}

function keyOf(context: string, source: number, tag: number): string {
  return `${context} ${source} ${tag}`;
}

function matches({ context, source, tag }: Pattern, arrival: Arrival): boolean {
  return (
    context === arrival.envelope.context &&
    (source === WILDCARD || source === arrival.source) &&
    (tag === WILDCARD || tag === arrival.envelope.tag)
  );
}

function fits(envelope: Envelope, into: TypedArray): boolean {
  return holdsArray(envelope) && envelope.types[0] === typeCodeOf(into) && envelope.lengths[0] <= into.length;
}

export class Mailbox {
  /** Messages that no receive has taken, oldest first. */
  readonly unreceived = new LinkedList<Arrival>();
  private readonly unreceivedByKey = new KeyedQueues<Arrival>();
  private unreceivedBytes = 0;
  private unreceivedCount = 0;
  private readonly posted = new KeyedQueues<Receive>();
  private postedCount = 0;
  private probes: { pattern: Pattern; resolve(arrival: Arrival): void }[] = [];
  private usesWildcards = false;

  constructor(
    private readonly rank: number,
    private readonly limit: MailboxLimit,
  ) {}

  /** Starts a message. The caller fills the parts of the result, then calls `close`. */
  open(source: number, envelope: Envelope): Arrival {
    const receive = this.takeReceive(source, envelope);
    if (!receive) this.charge(source, envelope);
    const into = receive?.into;
    const parts =
      into && fits(envelope, into)
        ? [into.subarray(0, envelope.lengths[0])]
        : envelope.types.map((code, i) => arrayOfCode(code, envelope.lengths[i]));
    const arrival: Arrival = {
      source,
      envelope,
      kind: envelope.kind,
      parts,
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

  receive(pattern: Pattern, into?: TypedArray): Promise<Arrival> {
    return new Promise((resolve, reject) => {
      const receive: Receive = { order: this.postedCount++, into, resolve, reject };
      const arrival = this.peek(pattern);
      if (!arrival) {
        this.usesWildcards ||= pattern.source === WILDCARD || pattern.tag === WILDCARD;
        this.posted.push(keyOf(pattern.context, pattern.source, pattern.tag), receive);
        return;
      }
      this.unreceivedByKey.shift(keyOf(pattern.context, arrival.source, arrival.envelope.tag));
      this.unreceived.remove(arrival.link as Link<Arrival>);
      this.unreceivedBytes -= bytesIn(arrival.envelope) + BOOKKEEPING_BYTES;
      this.unreceivedCount--;
      arrival.receive = receive;
      if (arrival.complete) deliver(arrival, receive);
    });
  }

  /** The message that a receive would take now. */
  peek(pattern: Pattern): Arrival | undefined {
    const { context, source, tag } = pattern;
    if (source !== WILDCARD && tag !== WILDCARD) return this.unreceivedByKey.peek(keyOf(context, source, tag));
    for (const arrival of this.unreceived) if (matches(pattern, arrival)) return arrival;
    return undefined;
  }

  probe(pattern: Pattern): Promise<Arrival> {
    return new Promise((resolve) => {
      const arrival = this.peek(pattern);
      if (arrival) resolve(arrival);
      else this.probes.push({ pattern, resolve });
    });
  }

  private takeReceive(source: number, { context, tag }: Envelope): Receive | undefined {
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
    for (const probe of this.probes) if (matches(probe.pattern, arrival)) probe.resolve(arrival);
    this.probes = this.probes.filter((probe) => !matches(probe.pattern, arrival));
  }
}

function deliver(arrival: Arrival, { into, resolve, reject }: Receive): void {
  const { envelope, source, parts } = arrival;
  if (into && !fits(envelope, into)) {
    const buffer = `${typeOf(into).name}(${into.length})`;
    const message = `rank ${source} sent ${describeContent(envelope)}, which does not fit the receiving ${buffer}`;
    reject(new RankwiseError('mismatch', message));
    return;
  }
  if (into && parts[0].buffer !== into.buffer) {
    copyInto(into, parts[0]);
    recycleArray(parts[0]);
  }
  resolve(arrival);
}
