// Real gRPC links between transports in this process, over Unix sockets and loopback TCP.
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { connect } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { credentials, loadPackageDefinition, status } from '@grpc/grpc-js';
import { loadSync } from '@grpc/proto-loader';
import test from 'ava';
import { createTlsKeys } from '../../../../launcher/network/tls-keys.ts';
import { Endpoint } from '../../../../src/comm/endpoint.ts';
import { decode, encode } from '../../../../src/comm/payload.ts';
import { proofOf } from '../../../../src/comm/transport/grpc/link-setup.ts';
import { TLS_NAME } from '../../../../src/comm/transport/transport.ts';

const { Rank } = loadPackageDefinition(loadSync('proto/rank.proto')).rankwise;

/** Rank 0 has sent a message to rank 1, and waits to be dialled. */
async function invitation(t, { hosts = [0, 1], tls = undefined, value = 42 } = {}) {
  const folder = mkdtempSync(join(tmpdir(), 'links-'));
  const alive = setInterval(() => {}, 1000);
  t.teardown(() => {
    clearInterval(alive);
    rmSync(folder, { recursive: true });
  });
  const setup = { secret: randomBytes(32), folder, tls, onLost() {} };
  const endpointOf = (rank, changes) =>
    new Endpoint({
      rank,
      hosts,
      maxUnreceived: { bytes: 1e9 },
      firstTransport: 'grpc',
      launched: { ...setup, ...changes },
    });
  const { port } = await new Promise((invite) => {
    endpointOf(0, { invite }).send(1, { context: 'c', tag: 0, signature: '' }, encode(value));
  });
  const dial = (changes = {}) =>
    new Promise((resolve, reject) => {
      const { transports, mailbox } = endpointOf(1, { onLost: (_, cause) => reject(new Error(cause)), ...changes });
      transports.accept('grpc', 0, '', port ? `127.0.0.1:${port}` : '');
      mailbox.receive({ context: 'c', source: 0, tag: 0 }).then((arrival) => resolve(decode(arrival)));
    });
  return { setup, port, dial };
}

test('a message of many frames crosses a Unix socket, TCP and TLS', async (t) => {
  const value = randomBytes(3_000_001);
  for (const route of [{ hosts: [0, 0] }, {}, { tls: await createTlsKeys(TLS_NAME) }]) {
    const { dial } = await invitation(t, { ...route, value });
    t.true(value.equals(await dial()));
  }
});

test('junk and a wrong secret are refused, and the real receiver still gets the message', async (t) => {
  const { port, dial } = await invitation(t);
  const junk = connect(port, '127.0.0.1').on('error', () => {});
  await new Promise((resolve) => junk.end(randomBytes(10_000)).resume().on('close', resolve));
  await t.throwsAsync(dial({ secret: randomBytes(32) }), { message: /UNAUTHENTICATED/ });
  t.is(await dial(), 42);
});

test('a proof is accepted once', async (t) => {
  const { dial } = await invitation(t);
  await dial();
  await t.throwsAsync(dial(), { message: /UNAUTHENTICATED/ });
});

test('another job’s certificate is not trusted', async (t) => {
  const { dial } = await invitation(t, { tls: await createTlsKeys(TLS_NAME) });
  await t.throwsAsync(dial({ tls: await createTlsKeys(TLS_NAME) }), { message: /certificate/ });
});

test('a client made from proto/rank.proto alone can pull frames', async (t) => {
  const { setup, port } = await invitation(t);
  const client = new Rank(`127.0.0.1:${port}`, credentials.createInsecure(), { 'grpc.enable_http_proxy': 0 });
  const stream = client.pull({ receiver: 1, proof: proofOf(setup, 'receiver', 0, 1) });
  const [frame] = await once(stream, 'data');
  t.deepEqual([frame.envelope.context, frame.data.readDoubleLE()], ['c', 42]);
  stream.cancel();
  t.is((await once(stream, 'error'))[0].code, status.CANCELLED);
  client.close();
});
