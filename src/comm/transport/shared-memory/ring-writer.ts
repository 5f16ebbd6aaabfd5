// Cuts one rank's messages to another into records. A message is its envelope and then each of its parts, in one
// record or more. The envelope is left out where it differs from the one before in its tag alone.
import { performance } from 'node:perf_hooks';
import { ARRAY_TYPES, copyInto, type TypedArray, typeOf } from '../../../typed-array.ts';
import { obtainArray, recycleArray } from '../../array-pool.ts';
import { bytesIn, type Envelope } from '../../envelope.ts';
import { rankwise } from '../../generated/messages.js';
import { LinkedList } from '../../linked-list.ts';
import type { Payload } from '../../payload.ts';
import { type Link, Progress, type Sending } from '../transport.ts';
import type { Ring } from './ring.ts';

export const BYTE_TYPE = ARRAY_TYPES.indexOf(Uint8Array);
/** About how fast a core copies to memory that is not in its cache. */
const COPIED_BYTES_PER_MS = 8e6;

interface Outgoing {
  envelope: Envelope;
  /** The envelope's bytes, while some of them are still to be written. */
  encoded: Uint8Array | undefined;
  parts: TypedArray[];
  /** The part, and the byte in it or in `encoded`, that come next. */
  part: number;
  offset: number;
}

export interface WriterSetup {
  /** This rank's number among those of its host. */
  writer: number;
  /** Whether it may spin while the reader makes room. */
  hasOwnCore: boolean;
  wakeReader(): Sending;
}

function differsOnlyInTag(a: Envelope, b: Envelope): boolean {
  if (a.context !== b.context || a.signature !== b.signature || a.kind !== b.kind) return false;
  if (a.types.length !== b.types.length) return false;
  for (let i = 0; i < a.types.length; i++) if (a.types[i] !== b.types[i] || a.lengths[i] !== b.lengths[i]) return false;
  return true;
}

/** Replaces the parts that are not yet written with copies, and gives those. */
function copyRemainder(message: Outgoing): TypedArray[] {
  message.parts = message.parts.map((part, i) => {
    if (i < message.part) return part;
    const copy = obtainArray(typeOf(part), part.length);
    const start = i === message.part && !message.encoded ? message.offset / part.BYTES_PER_ELEMENT : 0;
    copyInto(copy.subarray(start), part.subarray(start));
    return copy;
  });
  return message.parts.slice(message.part);
}

export class RingWriter implements Link {
  readonly transport = 'shared-memory';
  private readonly queue = new LinkedList<{ message: Outgoing; resolve(waking: Sending): void }>();
  private latest: Envelope | undefined;
  private recordsWritten = 0;
  /** The reader's wake-up, while it has not left this process. */
  private waking: Sending;
  private wokenFrom = 0;

  constructor(
    private readonly ring: Ring,
    private readonly setup: WriterSetup,
  ) {}

  /** Whether any message waits for room. */
  get isBehind(): boolean {
    return this.queue.first !== undefined;
  }

  send(envelope: Envelope, { parts }: Payload): Sending {
    const message = this.outgoing(envelope, parts);
    return !this.isBehind && this.write(message) ? this.waking : this.enqueue(message);
  }

  sendCopy(envelope: Envelope, { parts }: Payload): Sending {
    const message = this.outgoing(envelope, parts);
    if (!this.isBehind && (this.write(message) || this.writeWhileRead(message))) return this.waking;
    const copies = copyRemainder(message);
    return this.enqueue(message).then(() => copies.forEach(recycleArray));
  }

  /** Writes what there is room for. */
  flush(): Progress {
    const before = this.recordsWritten;
    let finished = false;
    while (this.queue.first && this.write(this.queue.first.value.message)) {
      this.queue.shift()?.resolve(this.waking);
      finished = true;
    }
    return finished ? Progress.finished : this.recordsWritten === before ? Progress.none : Progress.moved;
  }

  /** Asks to be woken when there is room. False if there was some already. */
  sleep(): boolean {
    this.ring.markWriterSleeping(this.setup.writer);
    return this.flush() === Progress.none;
  }

  private outgoing(envelope: Envelope, parts: TypedArray[]): Outgoing {
    const repeats = this.latest !== undefined && differsOnlyInTag(this.latest, envelope);
    this.latest = envelope;
    const encoded = repeats ? undefined : rankwise.Envelope.encode(envelope).finish();
    return { envelope, encoded, parts, part: 0, offset: 0 };
  }

  private enqueue(message: Outgoing): Promise<void> {
    return new Promise((resolve) => this.queue.push({ message, resolve }));
  }

  /** Whether all of the message is now in the ring. */
  private write(message: Outgoing): boolean {
    const { ring } = this;
    const { envelope, parts } = message;
    while (message.part < parts.length) {
      const { encoded } = message;
      const array = encoded ?? parts[message.part];
      const type = encoded ? BYTE_TYPE : envelope.types[message.part];
      const bytes = ring.write(this.setup.writer, envelope.tag, encoded?.length ?? 0, array, type, message.offset);
      if (bytes < 0) return false;
      this.recordsWritten++;
      const sleep = ring.readerSleep;
      if (sleep !== 0 && sleep !== this.wokenFrom) this.wakeReader(sleep);
      message.offset += bytes;
      if (message.offset < array.byteLength) continue;
      message.offset = 0;
      if (encoded) message.encoded = undefined;
      else message.part++;
    }
    return true;
  }

  /** Spares a long message its copy if the reader keeps up. It waits for room no longer than the copy would take. */
  private writeWhileRead(message: Outgoing): boolean {
    if (!this.setup.hasOwnCore) return false;
    let allowance = bytesIn(message.envelope) / COPIED_BYTES_PER_MS;
    for (let then = performance.now(); allowance > 0 && !this.waking; ) {
      const before = this.recordsWritten;
      if (this.write(message)) return true;
      const now = performance.now();
      if (this.recordsWritten === before) allowance -= now - then;
      then = now;
    }
    return false;
  }

  /** Until this wake-up has left, other writers send their own, since this rank may go on to compute for long. */
  private wakeReader(sleep: number): void {
    const markWoken = (): void => {
      this.ring.markReaderWoken(sleep);
      if (this.wokenFrom === sleep) this.waking = undefined;
    };
    this.wokenFrom = sleep;
    this.waking = this.setup.wakeReader()?.then(markWoken);
    if (!this.waking) markWoken();
  }
}
