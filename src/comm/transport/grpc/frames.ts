// Cuts messages into the Frames of proto/rank.proto, and joins them again. A frame's data is written after the
// generated encoder has finished, so that each chunk of an array is copied once on each side.
import { bytesOf, copyBytes, type TypedArray } from '../../../typed-array.ts';
import { bytesIn, checkEnvelope, type Envelope } from '../../envelope.ts';
import { rankwise } from '../../generated/messages.js';
import type { Arrival } from '../../receive.ts';
import type { Inbox } from '../transport.ts';

/** The most data in one frame. */
export const CHUNK_BYTES = 512 * 1024;

/** The key of a Frame's `data`: its number times 8, plus 2 since a length follows. */
const DATA_KEY = 0x12;

/** Walks through the bytes of a message's parts, end to end. */
class PartWalker {
  private part = 0;
  private offset = 0;

  constructor(
    private readonly parts: readonly TypedArray[],
    public remaining: number,
  ) {}

  /** A view of the next bytes: at least 1 and at most `maxBytes`. */
  next(maxBytes: number): Uint8Array {
    while (this.offset === this.parts[this.part].byteLength) {
      this.part++;
      this.offset = 0;
    }
    const start = this.offset;
    this.offset = Math.min(start + maxBytes, this.parts[this.part].byteLength);
    this.remaining -= this.offset - start;
    return bytesOf(this.parts[this.part], start, this.offset);
  }
}

/** Cuts one message into frames. */
export class FrameWriter {
  private readonly walker: PartWalker;

  constructor(
    private envelope: Envelope | undefined,
    parts: readonly TypedArray[],
  ) {
    this.walker = new PartWalker(parts, bytesIn(envelope as Envelope));
  }

  get finished(): boolean {
    return this.envelope === undefined && this.walker.remaining === 0;
  }

  /** Writes the next frame, to a buffer of its length that `allocate` gives. */
  next(allocate: (bytes: number) => Buffer): Buffer {
    const dataBytes = Math.min(CHUNK_BYTES, this.walker.remaining);
    const header = rankwise.Frame.encode({ envelope: this.envelope }).uint32(DATA_KEY).uint32(dataBytes).finish();
    this.envelope = undefined;
    const frame = allocate(header.length + dataBytes);
    frame.set(header);
    for (let at = header.length; at < frame.length; ) {
      const bytes = this.walker.next(frame.length - at);
      copyBytes(bytesOf(frame, at), bytes);
      at += bytes.length;
    }
    return frame;
  }
}

/** Puts one sender's frames together into messages. */
export class FrameReader {
  private current: { arrival: Arrival; walker: PartWalker } | undefined;
  private refused = false;

  constructor(
    private readonly source: number,
    private readonly inbox: Inbox,
  ) {}

  /** Throws if the frame is malformed. */
  read(frame: Buffer): void {
    if (this.refused) return;
    if (frame.length === 0) return void this.inbox.wake();
    const { envelope, data } = rankwise.Frame.decode<{ envelope: Envelope | null; data: Uint8Array }>(frame);
    if (envelope) {
      if (this.current) throw new Error('a message began inside another');
      const arrival = this.inbox.open(this.source, checkEnvelope(envelope));
      this.refused = !arrival;
      if (!arrival) return;
      this.current = { arrival, walker: new PartWalker(arrival.parts, bytesIn(envelope)) };
    }
    if (!this.current) throw new Error('data came with no envelope');

    const { arrival, walker } = this.current;
    if (data.length > walker.remaining) throw new Error('data does not fit its message');
    for (let at = 0; at < data.length; ) {
      const bytes = walker.next(data.length - at);
      copyBytes(bytes, bytesOf(data, at, at + bytes.length));
      at += bytes.length;
    }
    if (walker.remaining > 0) return;
    this.current = undefined;
    this.inbox.close(arrival);
  }
}
