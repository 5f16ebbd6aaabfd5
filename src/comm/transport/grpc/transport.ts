// Links between ranks, made on first use. A sender listens, then has the launcher tell the receiver to dial it,
// so no dial is ever refused and no rank needs a table of addresses.
import type { Inbox, Transport } from '../../endpoint.ts';
import type { Envelope } from '../../envelope.ts';
import { Outbox } from '../../outbox.ts';
import type { Payload } from '../../payload.ts';
import type { LinkSetup } from './link-setup.ts';
import type { GrpcSender } from './sender.ts';

export interface TransportSetup extends LinkSetup {
  hosts: readonly number[];
  /** Asks for `receiver` to dial this rank: at `port`, or at its Unix socket if that is 0. */
  invite(receiver: number, port: number): void;
}

export class GrpcTransport implements Transport {
  private readonly outboxes = new Map<number, Outbox>();
  private grpc: Promise<typeof import('./grpc.ts')> | undefined;
  private sender: GrpcSender | undefined;

  constructor(private readonly setup: TransportSetup) {}

  /** Loads grpc-js. A rank that starts to wait calls this, so that it is ready when the sender is. */
  prepare(): Promise<typeof import('./grpc.ts')> {
    this.grpc ??= import('./grpc.ts');
    return this.grpc;
  }

  send(dest: number, envelope: Envelope, payload: Payload): Promise<void> {
    let outbox = this.outboxes.get(dest);
    if (!outbox) {
      outbox = new Outbox();
      this.outboxes.set(dest, outbox);
      this.invite(dest).catch((error: Error) => this.setup.onLost(dest, `cannot listen: ${error.message}`));
    }
    return outbox.send(envelope, payload);
  }

  /** Answers another rank's invitation. */
  async dial(sender: number, address: string, inbox: Inbox): Promise<void> {
    (await this.prepare()).pullFrom(this.setup, sender, address, inbox);
  }

  private async invite(receiver: number): Promise<void> {
    const { setup } = this;
    const grpc = await this.prepare();
    this.sender ??= new grpc.GrpcSender(setup, this.outboxes);
    const near = setup.hosts[receiver] === setup.hosts[setup.rank];
    if (near) await this.sender.listenLocally();
    setup.invite(receiver, near ? 0 : await this.sender.listenRemotely());
  }
}
