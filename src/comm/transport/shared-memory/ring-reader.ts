// Joins the records in a rank's own ring into messages. Those of different writers may lie between each other.
import { checkEnvelope, type Envelope } from '../../envelope.ts';
import { rankwise } from '../../generated/messages.js';
import type { Arrival } from '../../receive.ts';
import { type Inbox, Progress } from '../transport.ts';
import type { Ring } from './ring.ts';
import { BYTE_TYPE } from './ring-writer.ts';

/** One call of `read` takes no more, so that the rank's own sends get their turn. */
const MAX_BYTES_AT_ONCE = 256 * 1024;
const RECORD_OVERHEAD_BYTES = 1024;

/** How far one writer's present message has been read. */
class Incoming {
  envelope: Envelope | undefined;
  encoded: Buffer | undefined;
  arrival: Arrival | undefined;
  part = 0;
  offset = 0;
}

export class RingReader {
  private readonly incoming: Incoming[];

  /** `ranks` gives each writer's rank in the job. */
  constructor(
    private readonly ring: Ring,
    private readonly ranks: readonly number[],
    private readonly inbox: Inbox,
  ) {
    this.incoming = ranks.map(() => new Incoming());
  }

  /** Stops after a message that a receive waited for, so that the next receive can be posted before its message. */
  read(): Progress {
    const { ring } = this;
    let progress: Progress = Progress.none;
    for (let bytes = 0; progress !== Progress.finished && bytes < MAX_BYTES_AT_ONCE && ring.hasRecord(); ) {
      const incoming = this.incoming[ring.writer];
      bytes += ring.dataBytes + RECORD_OVERHEAD_BYTES;
      progress = ring.envelopeBytes > 0 ? this.readEnvelope(incoming) : this.readData(incoming);
      ring.release();
    }
    return progress;
  }

  private readEnvelope(incoming: Incoming): Progress {
    const { ring } = this;
    incoming.encoded ??= Buffer.allocUnsafe(ring.envelopeBytes);
    ring.copyTo(incoming.encoded, BYTE_TYPE, incoming.offset);
    incoming.offset += ring.dataBytes;
    if (incoming.offset === incoming.encoded.length) {
      incoming.envelope = checkEnvelope(rankwise.Envelope.decode(incoming.encoded));
      incoming.encoded = undefined;
      incoming.offset = 0;
    }
    return Progress.moved;
  }

  private readData(incoming: Incoming): Progress {
    const { ring } = this;
    const { context, signature, kind, types, lengths } = incoming.envelope as Envelope;
    incoming.arrival ??= this.inbox.open(
      this.ranks[ring.writer],
      { context, tag: ring.tag, signature, kind, types, lengths },
      true,
    );
    const { arrival, part, offset } = incoming;
    if (!arrival) return Progress.moved;

    const array = arrival.parts[part];
    const end = offset + ring.dataBytes;
    if (arrival.combine) {
      const size = array.BYTES_PER_ELEMENT;
      arrival.combine(array.subarray(offset / size, end / size), ring.data(types[part]));
    } else ring.copyTo(array, types[part], offset);
    incoming.offset = end;
    if (end < array.byteLength) return Progress.moved;
    incoming.offset = 0;
    if (++incoming.part < types.length) return Progress.moved;

    incoming.part = 0;
    incoming.arrival = undefined;
    this.inbox.close(arrival);
    return arrival.receive ? Progress.finished : Progress.moved;
  }
}
