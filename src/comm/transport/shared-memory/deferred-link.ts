import type { Envelope } from '../../envelope.ts';
import type { Payload } from '../../payload.ts';
import { type Link, type Sending, sendCopy } from '../transport.ts';

/** Holds a rank's first messages to another, until it is known which link carries them. */
export class DeferredLink implements Link {
  private link: Link | undefined;
  private held: ((link: Link) => void)[] = [];

  get transport(): string {
    return this.link?.transport ?? '';
  }

  send(envelope: Envelope, payload: Payload): Sending {
    if (this.link) return this.link.send(envelope, payload);
    return new Promise((resolve) => this.held.push((link) => resolve(link.send(envelope, payload))));
  }

  sendCopy(envelope: Envelope, payload: Payload): Sending {
    return this.link?.sendCopy ? this.link.sendCopy(envelope, payload) : sendCopy(this, envelope, payload);
  }

  settle(link: Link): void {
    this.link = link;
    for (const send of this.held.splice(0)) send(link);
  }
}
