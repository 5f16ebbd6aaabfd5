// rankwise run -n 2 bench/bare-grpc.ts
// The messages of messages-rank.ts on a plain grpc-js stream: bytes are counted as they come, and not matched or kept.
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import grpc from '@grpc/grpc-js';
import { spmd } from 'rankwise';
import { CHUNK_BYTES } from '../src/comm/transport/grpc/frames.ts';
import { CHANNEL_OPTIONS } from '../src/comm/transport/grpc/link-setup.ts';
import { formatTiming } from './outcome.ts';
import { BULK_BYTES, secondsPer } from './seconds-per.ts';

const PATH = '/bench.Bare/Talk';
const OPTIONS = { ...CHANNEL_OPTIONS, 'grpc-node.flow_control_window': BULK_BYTES };

const unchanged = (bytes: Buffer): Buffer => bytes;

/** As in Rankwise, the long message flows from the server, since only a client can widen its window. */
async function serve(address: string): Promise<grpc.Server> {
  const server = new grpc.Server(OPTIONS);
  const chunk = Buffer.alloc(CHUNK_BYTES);
  const talk = (call: grpc.ServerDuplexStream<Buffer, Buffer>): unknown =>
    call.on('data', (request: Buffer) => {
      for (let left = request.readDoubleLE(); left > 0; left -= CHUNK_BYTES) call.write(chunk.subarray(0, left));
    });
  server.register(PATH, talk, unchanged, unchanged, 'bidi');
  await promisify(server.bindAsync.bind(server))(address, grpc.ServerCredentials.createInsecure());
  return server;
}

function ask(call: grpc.ClientDuplexStream<Buffer, Buffer>, bytes: number): Promise<void> {
  return new Promise((resolve) => {
    let left = bytes;
    const count = (chunk: Buffer): void => {
      left -= chunk.length;
      if (left > 0) return;
      call.off('data', count);
      resolve();
    };
    call.on('data', count).write(Buffer.from(Float64Array.of(bytes).buffer));
  });
}

await spmd(async (comm) => {
  const folder = await comm.bcast(comm.rank === 0 ? mkdtempSync(join(tmpdir(), 'rankwise-bare-')) : undefined);
  const address = `unix:${folder}/socket`;
  const alone = await comm.split(comm.rank);
  const server = comm.rank === 0 ? await serve(address) : undefined;
  await comm.barrier();
  if (comm.rank === 1) {
    const client = new grpc.Client(address, grpc.credentials.createInsecure(), OPTIONS);
    const call = client.makeBidiStreamRequest(PATH, unchanged, unchanged);
    const latency = (await secondsPer(alone, 2000, () => ask(call, 8))) / 2;
    const send = await secondsPer(alone, 6, () => ask(call, BULK_BYTES));
    console.log(`8 bytes, one way: ${formatTiming(latency)}; 16 MiB: ${formatTiming(send)}`);
    call.cancel();
    await once(call, 'error');
    client.close();
  }
  await comm.barrier();
  server?.forceShutdown();
  if (server) rmSync(folder, { recursive: true });
});
