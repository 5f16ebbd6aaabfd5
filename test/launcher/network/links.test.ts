import { X509Certificate } from 'node:crypto';
import { once } from 'node:events';
import { connect } from 'node:net';
import { connect as connectSecurely } from 'node:tls';
import test from 'ava';
import { rankAddresses } from '../../../launcher/network/addresses.ts';
import { dialSecurely, linkKey, listenSecurely } from '../../../launcher/network/secure-link.ts';
import { createTlsKeys } from '../../../launcher/network/tls-keys.ts';

const host = '127.0.0.1';

async function listenAs(t, secret, name) {
  const listener = await listenSecurely(linkKey(secret, name), { host, port: 0 }, (link) => link.end(name));
  t.teardown(() => listener.close());
  return { host, port: listener.port };
}

test('a dial passes over other hosts and other jobs that answer, and finds the one that was meant', async (t) => {
  const wrong = [await listenAs(t, 'secret', 'a'), await listenAs(t, 'another secret', 'b')];
  const right = await listenAs(t, 'secret', 'b');
  const key = linkKey('secret', 'b');
  await t.throwsAsync(dialSecurely(key, wrong, 20_000), { message: /someone else answered.*someone else answered/ });
  const link = await dialSecurely(key, [...wrong, right], 20_000);
  t.is(link.remotePort, right.port);
  t.is(String(await once(link, 'data')), 'b');
});

test('junk does not disturb a listener', async (t) => {
  const endpoint = await listenAs(t, 'secret', 'a');
  const stranger = connect(endpoint).on('error', () => {});
  await new Promise((resolve) => stranger.end('GET / HTTP/1.0\r\n\r\n').resume().on('close', resolve));
  const link = await dialSecurely(linkKey('secret', 'a'), [endpoint], 20_000);
  t.is(String(await once(link, 'data')), 'a');
});

test('fast links come first and container bridges last, unless --interface chooses', (t) => {
  const all = [
    { name: 'docker0', address: '172.17.0.1', speed: 10_000 },
    { name: 'eth0', address: '10.0.0.5', speed: 1000 },
    { name: 'ib0', address: '10.1.0.5', speed: 100_000 },
  ];
  t.deepEqual(rankAddresses(all, []), ['10.1.0.5', '10.0.0.5', '172.17.0.1']);
  t.deepEqual(rankAddresses(all, ['eth0']), ['10.0.0.5']);
  t.deepEqual(rankAddresses(all, ['10.1.0.0/16']), ['10.1.0.5']);
  t.throws(() => rankAddresses(all, ['eth9']), { message: /eth9.*It has: docker0/ });
  t.throws(() => rankAddresses(all, ['10.0.0.0/99']), { message: /not a subnet/ });
});

test('each job gets a key of its own', async (t) => {
  const [first, second] = await Promise.all([createTlsKeys('job'), createTlsKeys('job')]);
  const certificate = new X509Certificate(first.certificate);
  t.is(certificate.checkHost('job'), 'job');
  t.true(certificate.verify(certificate.publicKey));
  t.false(certificate.verify(new X509Certificate(second.certificate).publicKey));
});

for (const ciphers of ['ECDHE-PSK-AES128-CBC-SHA256', 'PSK-AES256-GCM-SHA384']) {
  test(`a host with no ChaCha20, as in FIPS mode, links by ${ciphers}`, async (t) => {
    const pskCallback = () => ({ psk: linkKey('secret', 'a'), identity: 'rankwise' });
    const settings = { ciphers, maxVersion: 'TLSv1.2', pskCallback, checkServerIdentity: () => undefined };
    const link = connectSecurely({ ...(await listenAs(t, 'secret', 'a')), ...settings });
    t.is(String(await once(link, 'data')), 'a');
  });
}
