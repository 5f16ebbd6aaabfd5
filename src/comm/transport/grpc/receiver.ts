// The receiving end of a link: one long gRPC call that pulls a sender's frames.
import { ChannelCredentials, Client, type Metadata } from '@grpc/grpc-js';
import { rankwise } from '../../generated/messages.js';
import { type Inbox, TLS_NAME } from '../transport.ts';
import { noteSpent } from './early-collection.ts';
import { FrameReader } from './frames.ts';
import {
  CHANNEL_OPTIONS,
  isSameProof,
  KEEPALIVE_MS,
  type LinkSetup,
  PROOF_HEADER,
  PULL_PATH,
  proofOf,
  socketPath,
} from './link-setup.ts';

/** Enough to fill 10 Gbit/s at a round trip of 10 ms. */
const WINDOW_BYTES = 16 * 2 ** 20;

/** Credentials whose socket never keeps the process alive. grpc-js shows its sockets to nothing else. */
function inBackground(credentials: ChannelCredentials): ChannelCredentials {
  const createConnector = credentials._createSecureConnector.bind(credentials);
  credentials._createSecureConnector = (...args) => {
    const connector = createConnector(...args);
    const connect = connector.connect.bind(connector);
    connector.connect = async (plain) => {
      const connection = await connect(plain.setKeepAlive(true, KEEPALIVE_MS));
      const { socket } = connection;
      socket.unref().ref = () => socket;
      return connection;
    };
    return connector;
  };
  return credentials;
}

/** Dials `sender` at HOST:PORT, or at its Unix socket if the address is empty, and delivers all that it sends. */
export function pullFrom(setup: LinkSetup, sender: number, address: string, inbox: Inbox): void {
  const tls = address === '' ? undefined : setup.tls;
  const credentials = tls
    ? ChannelCredentials.createSsl(Buffer.from(tls.certificate))
    : ChannelCredentials.createInsecure();
  const target =
    address === '' ? `unix:${socketPath(setup, sender)}` : `${address.startsWith('[') ? 'ipv6' : 'ipv4'}:${address}`;
  const client = new Client(target, inBackground(credentials), {
    ...CHANNEL_OPTIONS,
    'grpc.max_receive_message_length': -1,
    'grpc.use_local_subchannel_pool': 1,
    'grpc.default_authority': TLS_NAME,
    'grpc.ssl_target_name_override': TLS_NAME,
    'grpc-node.flow_control_window': WINDOW_BYTES,
  });

  const greeting = { receiver: setup.rank, proof: proofOf(setup, 'receiver', sender, setup.rank) };
  const encode = (message: object): Buffer => rankwise.Greeting.encode(message).finish() as Buffer;
  const stream = client.makeServerStreamRequest(PULL_PATH, encode, (frame: Buffer) => frame, greeting);
  const lose = (cause: string): void => {
    stream.removeAllListeners('data').cancel();
    setup.onLost(sender, cause);
  };
  stream.on('error', (error: Error) => setup.onLost(sender, error.message));
  stream.once('metadata', (headers: Metadata) => {
    if (!isSameProof(headers.get(PROOF_HEADER)[0], proofOf(setup, 'sender', sender, setup.rank))) {
      return lose(`what answered at ${target} is not a rank of this job`);
    }
    const reader = new FrameReader(sender, inbox);
    stream.on('data', (frame: Buffer) => {
      try {
        reader.read(frame);
        noteSpent(frame.length);
      } catch (error) {
        lose((error as Error).message);
      }
    });
  });
}
