import { type Envelope, envelopeOf, type Label } from './envelope.ts';
import { type Arrival, Mailbox, type MailboxLimit } from './mailbox.ts';
import { byteLengthOf, type Payload } from './payload.ts';
import { deliverByCopy } from './transport/in-process.ts';
import { TRANSPORTS } from './transport/table.ts';
import type { Inbox, Link, Transport, TransportSetup } from './transport/transport.ts';

export interface EndpointSetup extends TransportSetup {
  maxUnreceived: MailboxLimit;
  /** Ends the job. */
  fail(error: Error): void;
}

/** One rank's end of point-to-point messaging, in the ranks of the whole job. */
export class Endpoint implements Inbox {
  readonly mailbox: Mailbox;
  /** Those that can work here, in order of preference. */
  readonly transports = new Map<string, Transport>();
  private readonly links = new Map<number, Link>();
  /** Messages sent to each rank, this one included. */
  readonly sentTo = new Map<number, number>();
  messagesSent = 0;
  messagesReceived = 0;
  /** Bytes sent to other ranks. */
  bytesSent = 0;
  /** Sees each envelope before it is matched, and may throw to end the job. */
  inspect: ((source: number, envelope: Envelope) => void) | undefined;
  /** Called after each whole message has arrived. */
  onArrival: (() => void) | undefined;

  constructor(readonly setup: EndpointSetup) {
    this.mailbox = new Mailbox(setup.rank, setup.maxUnreceived);
    for (const [name, open] of Object.entries(TRANSPORTS)) {
      const transport = open(setup, this);
      if (transport) this.transports.set(name, transport);
    }
  }

  send(dest: number, label: Label, payload: Payload): Promise<void> {
    const envelope = envelopeOf(label, payload);
    this.messagesSent++;
    this.sentTo.set(dest, (this.sentTo.get(dest) ?? 0) + 1);
    if (dest === this.setup.rank) {
      deliverByCopy(this, dest, envelope, payload);
      return Promise.resolve();
    }
    this.bytesSent += byteLengthOf(payload);
    return (this.links.get(dest) ?? this.connect(dest)).send(envelope, payload);
  }

  open(source: number, envelope: Envelope): Arrival | undefined {
    try {
      this.inspect?.(source, envelope);
      return this.mailbox.open(source, envelope);
    } catch (error) {
      this.setup.fail(error as Error);
      return undefined;
    }
  }

  close(arrival: Arrival): void {
    this.messagesReceived++;
    this.mailbox.close(arrival);
    this.onArrival?.();
  }

  private connect(dest: number): Link {
    let link: Link | undefined;
    for (const transport of this.transports.values()) link ??= transport.connect(dest);
    this.links.set(dest, link as Link);
    return link as Link;
  }
}
