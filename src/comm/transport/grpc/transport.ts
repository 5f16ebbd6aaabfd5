// Links over gRPC, made on first use. A sender listens, then has the launcher tell the receiver to dial it,
// so no dial is ever refused and no rank needs a table of addresses.
import { RankwiseError } from '../../../errors.ts';
import type { Inbox, Link, Transport, TransportSetup } from '../transport.ts';
import type { LinkSetup } from './link-setup.ts';
import { Outbox } from './outbox.ts';
import type { GrpcSender } from './sender.ts';

class GrpcTransport implements Transport {
  private readonly outboxes = new Map<number, Outbox>();
  private grpc: Promise<typeof import('./grpc.ts')> | undefined;
  private sender: GrpcSender | undefined;

  constructor(
    private readonly setup: LinkSetup,
    private readonly hosts: readonly number[],
    private readonly inbox: Inbox,
  ) {}

  prepare(): Promise<typeof import('./grpc.ts')> {
    this.grpc ??= import('./grpc.ts');
    return this.grpc;
  }

  connect(dest: number): Link {
    const outbox = new Outbox();
    this.outboxes.set(dest, outbox);
    this.invite(dest).catch((error: Error) => {
      if (error instanceof RankwiseError) this.setup.fail(error);
      else this.setup.onLost(dest, `cannot listen: ${error.message}`);
    });
    return outbox;
  }

  async accept(sender: number, _detail: string, address: string): Promise<void> {
    (await this.prepare()).pullFrom(this.setup, sender, address, this.inbox);
  }

  private async invite(receiver: number): Promise<void> {
    const { setup, hosts } = this;
    const grpc = await this.prepare();
    this.sender ??= new grpc.GrpcSender(setup, this.outboxes);
    const near = hosts[receiver] === hosts[setup.rank];
    if (near) await this.sender.listenLocally();
    setup.invite({ receiver, transport: 'grpc', detail: '', port: near ? 0 : await this.sender.listenRemotely() });
  }
}

export function openGrpc({ rank, hosts, launched }: TransportSetup, inbox: Inbox): Transport | undefined {
  return launched && hosts.length > 1 ? new GrpcTransport({ ...launched, rank }, hosts, inbox) : undefined;
}
