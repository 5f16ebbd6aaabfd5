// The sending end of a rank's links: a gRPC server from which each invited rank pulls its messages.
// Its sockets never keep the process alive, which is how a rank can tell that it has nothing left to do.
import { once } from 'node:events';
import { type AddressInfo, createServer, type Server as Listener, type Socket } from 'node:net';
import { Metadata, Server, ServerCredentials, type ServerWritableStream, status } from '@grpc/grpc-js';
import { bindInRange } from '../../../system/ports.ts';
import { rankwise } from '../../generated/messages.js';
import {
  CHANNEL_OPTIONS,
  type Greeting,
  isSameProof,
  KEEPALIVE_MS,
  type LinkSetup,
  PROOF_HEADER,
  PULL_PATH,
  proofOf,
  socketPath,
} from './link-setup.ts';
import { HEADROOM, type Outbox } from './outbox.ts';
import { widenSendBuffer } from './send-buffer.ts';

const MAX_GREETING_BYTES = 256;
/** Connections that have proved nothing yet. Past this many, the oldest is dropped. */
const MAX_UNAUTHENTICATED = 256;
const BULK_BYTES = 200_000;

/**
 * Has grpc-js send each frame from the outbox's own buffer, with gRPC's header in the headroom. It would otherwise
 * copy the frame to a new one. Should this private method go, that is all that happens.
 */
function frameInPlace(stream: ServerWritableStream<Greeting, Buffer>): void {
  const { call } = stream as unknown as { call: { serializeMessage(frame: Buffer): Buffer } };
  call.serializeMessage = (frame) => {
    const message = Buffer.from(frame.buffer, frame.byteOffset - HEADROOM, HEADROOM + frame.length);
    message[0] = 0;
    message.writeUInt32BE(frame.length, 1);
    return message;
  };
}

export class GrpcSender {
  private readonly server = new Server({
    ...CHANNEL_OPTIONS,
    'grpc.max_receive_message_length': MAX_GREETING_BYTES,
    'grpc.max_concurrent_streams': 1,
  });
  private local: Promise<Listener> | undefined;
  private remote: Promise<Listener> | undefined;
  /** Unix sockets that still have the system's small buffer. */
  private readonly narrow: Socket[] = [];
  private readonly unauthenticated = new Map<string, Socket>();

  constructor(
    private readonly setup: LinkSetup,
    private readonly outboxes: ReadonlyMap<number, Outbox>,
  ) {
    const pull = (call: ServerWritableStream<Greeting, Buffer>): void => this.serve(call);
    this.server.register(PULL_PATH, pull, (frame: Buffer) => frame, rankwise.Greeting.decode, 'serverStream');
  }

  /** Listens for ranks of this host, on a Unix socket. */
  async listenLocally(): Promise<void> {
    this.local ??= this.listen(ServerCredentials.createInsecure(), { path: socketPath(this.setup, this.setup.rank) });
    await this.local;
  }

  /** Listens for ranks of other hosts, and gives the port. */
  async listenRemotely(): Promise<number> {
    const { tls, portRange } = this.setup;
    const pairs = tls && [{ private_key: Buffer.from(tls.key), cert_chain: Buffer.from(tls.certificate) }];
    const credentials = pairs ? ServerCredentials.createSsl(null, pairs) : ServerCredentials.createInsecure();
    this.remote ??= bindInRange(portRange, (port) => this.listen(credentials, { port }));
    return ((await this.remote).address() as AddressInfo).port;
  }

  private async listen(credentials: ServerCredentials, where: { path: string } | { port: number }): Promise<Listener> {
    const listener = createServer({ noDelay: true, keepAlive: true, keepAliveInitialDelay: KEEPALIVE_MS }, (socket) => {
      // A broken link shows as a cancelled call; an unauthenticated connection's errors are of no interest.
      socket.unref().on('error', () => {});
      if ('port' in where) this.admit(socket);
      else this.narrow.push(socket);
      injector.injectConnection(socket);
    });
    await once(listener.listen({ ...where, backlog: 4096 }), 'listening');
    const injector = this.server.createConnectionInjector(credentials);
    return listener.unref();
  }

  private admit(socket: Socket): void {
    const peer = `${socket.remoteAddress}:${socket.remotePort}`;
    this.unauthenticated.set(peer, socket);
    socket.once('close', () => this.unauthenticated.delete(peer));
    if (this.unauthenticated.size <= MAX_UNAUTHENTICATED + this.outboxes.size) return;
    const [oldest, connection] = this.unauthenticated.entries().next().value as [string, Socket];
    this.unauthenticated.delete(oldest);
    connection.destroy();
  }

  private serve(call: ServerWritableStream<Greeting, Buffer>): void {
    const { setup } = this;
    const { receiver, proof } = call.request;
    const outbox = this.outboxes.get(receiver);
    if (!outbox || outbox.connected || !isSameProof(proof, proofOf(setup, 'receiver', setup.rank, receiver))) {
      call.emit('error', { code: status.UNAUTHENTICATED, details: 'not invited' });
      return;
    }
    this.unauthenticated.delete(call.getPeer());
    const headers = new Metadata();
    headers.set(PROOF_HEADER, proofOf(setup, 'sender', setup.rank, receiver));
    call.sendMetadata(headers);
    call.on('cancelled', () => setup.onLost(receiver, 'the connection was closed'));
    frameInPlace(call);
    outbox.connect((frame, sent) => {
      call.write(frame, sent);
      if (frame.length > BULK_BYTES) for (const socket of this.narrow.splice(0)) widenSendBuffer(socket);
    });
  }
}
