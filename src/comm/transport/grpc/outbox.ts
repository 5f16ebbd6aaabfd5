import type { Envelope } from '../../envelope.ts';
import { LinkedList } from '../../linked-list.ts';
import type { Payload } from '../../payload.ts';
import type { Link } from '../transport.ts';
import { FrameWriter } from './frames.ts';

/** The bytes left free in front of each frame, for gRPC's own header. */
export const HEADROOM = 5;

/** Writes one frame, and calls back once it has left the process. Until then the frame stays as it is. */
export type FrameSink = (frame: Buffer, sent: () => void) => void;

const EMPTY_FRAME = { finished: true, next: (allocate: (bytes: number) => Buffer) => allocate(0) };

/** The messages on their way to one rank. One frame is in hand at a time, which bounds the memory that they take. */
export class Outbox implements Link {
  readonly transport = 'grpc';
  private readonly queue = new LinkedList<{ writer: Pick<FrameWriter, 'next' | 'finished'>; resolve(): void }>();
  private sink: FrameSink | undefined;
  private writing = false;
  private buffer = Buffer.alloc(0);

  get connected(): boolean {
    return this.sink !== undefined;
  }

  connect(sink: FrameSink): void {
    this.sink = sink;
    this.writeNext();
  }

  send(envelope: Envelope, { parts }: Payload): Promise<void> {
    return new Promise((resolve) => {
      this.queue.push({ writer: new FrameWriter(envelope, parts), resolve });
      this.writeNext();
    });
  }

  wake(): Promise<void> | undefined {
    if (!this.connected) return undefined;
    return new Promise((resolve) => {
      this.queue.push({ writer: EMPTY_FRAME, resolve });
      this.writeNext();
    });
  }

  private writeNext(): void {
    const writer = this.queue.first?.value.writer;
    if (!writer || !this.sink || this.writing) return;
    this.writing = true;
    this.sink(writer.next(this.allocate), this.written);
  }

  private readonly allocate = (bytes: number): Buffer => {
    if (this.buffer.length < HEADROOM + bytes) this.buffer = Buffer.allocUnsafeSlow(HEADROOM + bytes + 256);
    return this.buffer.subarray(HEADROOM, HEADROOM + bytes);
  };

  private readonly written = (): void => {
    this.writing = false;
    if (this.queue.first?.value.writer.finished) this.queue.shift()?.resolve();
    this.writeNext();
  };
}
