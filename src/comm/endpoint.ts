import { type Envelope, envelopeOf, type Label } from './envelope.ts';
import { Mailbox, type MailboxLimit } from './mailbox.ts';
import { byteLengthOf, type Payload } from './payload.ts';
import type { Arrival, Pattern } from './receive.ts';
import { TransportChain } from './transport/chain.ts';
import { deliverByCopy } from './transport/in-process.ts';
import { type Inbox, type Sending, sendCopy, type TransportSetup } from './transport/transport.ts';

export interface EndpointSetup extends TransportSetup {
  maxUnreceived: MailboxLimit;
  /** Ends the job. */
  fail(error: Error): void;
}

/** One rank's end of point-to-point messaging, in the ranks of the whole job. */
export class Endpoint implements Inbox {
  readonly mailbox: Mailbox;
  readonly transports: TransportChain;
  /** The messages sent to each rank, this one included, that it must have received before the job may end. */
  readonly sentTo: Float64Array;
  messagesSent = 0;
  messagesReceived = 0;
  /** Those of the messages received that were sent by `reply`, and so are in no rank's `sentTo`. */
  repliesReceived = 0;
  /** Bytes sent to other ranks. */
  bytesSent = 0;
  /** Sees each envelope before it is matched, and may throw to end the job. */
  inspect: ((source: number, envelope: Envelope) => void) | undefined;
  /** Called when a message is sent, when one has arrived whole, and when a transport needs polling. */
  onActivity: (() => void) | undefined;

  constructor(readonly setup: EndpointSetup) {
    this.mailbox = new Mailbox(setup.rank, setup.maxUnreceived);
    this.transports = TransportChain.open(setup, this);
    this.sentTo = new Float64Array(setup.hosts.length);
  }

  /** The payload must not change until it has left. */
  send(dest: number, label: Label, payload: Payload): Sending {
    this.sentTo[dest]++;
    return this.transmit(dest, label, payload, false);
  }

  /** The payload may change as soon as this returns. */
  sendCopy(dest: number, label: Label, payload: Payload): Sending {
    this.sentTo[dest]++;
    return this.transmit(dest, label, payload, true);
  }

  /** Like `sendCopy`, for a message that `dest` waits for, and that may be sent after this rank has returned. */
  reply(dest: number, label: Label, payload: Payload): Sending {
    return this.transmit(dest, label, payload, true);
  }

  async receiveReply(pattern: Pattern): Promise<Arrival> {
    const arrival = await this.mailbox.receive(pattern);
    this.repliesReceived++;
    return arrival;
  }

  open(source: number, envelope: Envelope, canCombine = false): Arrival | undefined {
    try {
      this.inspect?.(source, envelope);
      return this.mailbox.open(source, envelope, canCombine);
    } catch (error) {
      this.setup.fail(error as Error);
      return undefined;
    }
  }

  close(arrival: Arrival): void {
    this.messagesReceived++;
    this.mailbox.close(arrival);
    this.onActivity?.();
  }

  wake(): void {
    this.onActivity?.();
  }

  private transmit(dest: number, label: Label, payload: Payload, copies: boolean): Sending {
    const envelope = envelopeOf(label, payload);
    this.messagesSent++;
    if (dest === this.setup.rank) return void deliverByCopy(this, dest, envelope, payload);
    this.bytesSent += byteLengthOf(payload);
    const link = this.transports.linkTo(dest);
    let sending: Sending;
    if (!copies) sending = link.send(envelope, payload);
    else sending = link.sendCopy ? link.sendCopy(envelope, payload) : sendCopy(link, envelope, payload);
    this.onActivity?.();
    return sending;
  }
}
