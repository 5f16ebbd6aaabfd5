// The Frame of proto/rank.proto. Frames are written and read by hand, so that a chunk of an array is copied
// once on each side and a short message costs next to nothing; a test holds this code to the .proto file.
import { ARRAY_TYPES, bytesOf, copyBytes, type TypedArray } from '../typed-array.ts';
import type { Inbox } from './endpoint.ts';
import { bytesIn, type Envelope } from './envelope.ts';
import type { Arrival } from './mailbox.ts';
import { Kind } from './payload.ts';
import { Cursor, WireError } from './wire-cursor.ts';

/** The most data in one frame. */
export const CHUNK_BYTES = 512 * 1024;

// A field's key is its number times 8, plus 2 if a length follows.
const ENVELOPE = 0x0a;
const DATA = 0x12;
const FIELDS = { context: 0x0a, tag: 0x10, signature: 0x1a, kind: 0x20, types: 0x2a, lengths: 0x32 };
const LONGEST_VARINT = 8;

function putEnvelope(cursor: Cursor, envelope: Envelope): void {
  const start = cursor.openField(ENVELOPE);
  cursor.putText(FIELDS.context, envelope.context);
  cursor.putNumber(FIELDS.tag);
  cursor.putNumber(envelope.tag);
  cursor.putText(FIELDS.signature, envelope.signature);
  cursor.putNumber(FIELDS.kind);
  cursor.putNumber(envelope.kind);
  cursor.putList(FIELDS.types, envelope.types);
  cursor.putList(FIELDS.lengths, envelope.lengths);
  cursor.closeField(start);
}

function takeEnvelope(cursor: Cursor): Envelope {
  const envelope: Envelope = { context: '', tag: 0, signature: '', kind: 0, types: [], lengths: [] };
  for (const end = cursor.takeExtent(cursor.buffer.length); cursor.at < end; ) {
    const key = cursor.takeNumber(end);
    if (key === FIELDS.context) envelope.context = cursor.takeText(end);
    else if (key === FIELDS.tag) envelope.tag = cursor.takeNumber(end);
    else if (key === FIELDS.signature) envelope.signature = cursor.takeText(end);
    else if (key === FIELDS.kind) envelope.kind = cursor.takeNumber(end);
    else if (key === FIELDS.types) envelope.types = cursor.takeList(end);
    else if (key === FIELDS.lengths) envelope.lengths = cursor.takeList(end);
    else throw new WireError('an envelope has an unknown field');
  }
  const { kind, types, lengths } = envelope;
  const known = kind <= Kind.ndarray && types.every((type) => type < ARRAY_TYPES.length);
  if (!known || types.length === 0 || types.length !== lengths.length) throw new WireError('an envelope is malformed');
  return envelope;
}

/** Walks through the bytes of a message's parts, end to end. */
class PartWalker {
  private part = 0;
  private offset = 0;

  constructor(
    private readonly parts: readonly TypedArray[],
    public remaining: number,
  ) {}

  /** A view of the next bytes: at least 1 and at most `most`. */
  next(most: number): Uint8Array {
    while (this.offset === this.parts[this.part].byteLength) {
      this.part++;
      this.offset = 0;
    }
    const start = this.offset;
    this.offset = Math.min(start + most, this.parts[this.part].byteLength);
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

  /** The room that the next frame may need. */
  get room(): number {
    const { context = '', signature = '', types = [] } = this.envelope ?? {};
    const header = 64 + 3 * (context.length + signature.length) + (1 + LONGEST_VARINT) * types.length;
    return header + Math.min(CHUNK_BYTES, this.walker.remaining);
  }

  /** Writes the next frame at the start of `buffer`. */
  next(buffer: Buffer): Buffer {
    const cursor = new Cursor(buffer);
    if (this.envelope) putEnvelope(cursor, this.envelope);
    this.envelope = undefined;
    const start = cursor.openField(DATA);
    for (const end = start + Math.min(CHUNK_BYTES, this.walker.remaining); cursor.at < end; ) {
      const bytes = this.walker.next(end - cursor.at);
      copyBytes(bytesOf(buffer, cursor.at), bytes);
      cursor.at += bytes.length;
    }
    cursor.closeField(start);
    return buffer.subarray(0, cursor.at);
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

  /** Throws a WireError if the frame is malformed. */
  read(frame: Buffer): void {
    if (this.refused) return;
    const cursor = new Cursor(frame);
    if (frame[0] === ENVELOPE) {
      if (this.current) throw new WireError('a message began inside another');
      cursor.at++;
      const envelope = takeEnvelope(cursor);
      const arrival = this.inbox.open(this.source, envelope);
      this.refused = !arrival;
      if (!arrival) return;
      this.current = { arrival, walker: new PartWalker(arrival.parts, bytesIn(envelope)) };
    }
    if (!this.current) throw new WireError('data came with no envelope');

    const { arrival, walker } = this.current;
    if (cursor.at < frame.length) {
      const whole = frame[cursor.at++] === DATA && cursor.takeExtent(frame.length) === frame.length;
      if (!whole || frame.length - cursor.at > walker.remaining) throw new WireError('data does not fit its message');
    }
    while (cursor.at < frame.length) {
      const bytes = walker.next(frame.length - cursor.at);
      copyBytes(bytes, bytesOf(frame, cursor.at, cursor.at + bytes.length));
      cursor.at += bytes.length;
    }
    if (walker.remaining > 0) return;
    this.current = undefined;
    this.inbox.close(arrival);
  }
}
