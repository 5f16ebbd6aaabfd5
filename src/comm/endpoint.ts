import { copyInto } from '../typed-array.ts';
import { type Envelope, envelopeOf, type Label } from './envelope.ts';
import { type Arrival, Mailbox } from './mailbox.ts';
import { byteLengthOf, type Payload } from './payload.ts';

/** Carries messages to other ranks, in order for each of them. */
export interface Transport {
  /** Resolves when the bytes have left; until then the payload must not change. */
  send(dest: number, envelope: Envelope, payload: Payload): Promise<void>;
}

/** Where a transport puts what arrives. */
export interface Inbox {
  /** Starts a message, whose parts the transport then fills. Undefined if it was refused and the job is ending. */
  open(source: number, envelope: Envelope): Arrival | undefined;
  close(arrival: Arrival): void;
}

export interface EndpointSetup {
  rank: number;
  /** For each rank of the job, the number of its host. */
  hosts: readonly number[];
  maxUnreceivedBytes: number;
  transport: Transport;
  /** Ends the job. */
  fail(error: Error): void;
}

/** One rank's end of point-to-point messaging, in the ranks of the whole job. */
export class Endpoint implements Inbox {
  readonly mailbox: Mailbox;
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
    this.mailbox = new Mailbox(setup.rank, setup.maxUnreceivedBytes);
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
    return this.setup.transport.send(dest, envelope, payload);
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
}

/** Delivers a message to an inbox in this process. */
export function deliverByCopy(inbox: Inbox, source: number, envelope: Envelope, payload: Payload): void {
  const arrival = inbox.open(source, envelope);
  if (!arrival) return;
  for (const [i, part] of payload.parts.entries()) copyInto(arrival.parts[i], part);
  inbox.close(arrival);
}
