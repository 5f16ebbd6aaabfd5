// Connections between the launcher and agents, and between agents, that no SSH or scheduler carries.
// They are TLS with a pre-shared key, derived from the job's secret and the name of the listener. So a
// finished handshake proves the secret both ways, and also that the listener is the one that was meant.
import { createHmac } from 'node:crypto';
import { once } from 'node:events';
import type { AddressInfo, ListenOptions, Socket } from 'node:net';
import { connect, createServer, type TLSSocket } from 'node:tls';

/** FIPS mode allows only the AES ones. The last has no forward secrecy, but its key lives only as long as the job. */
const CIPHERS = ['ECDHE-PSK-CHACHA20-POLY1305', 'ECDHE-PSK-AES128-CBC-SHA256', 'PSK-AES256-GCM-SHA384'];
// In TLS 1.3 a pre-shared key is only an offer, which a server can pass over.
const TLS_SETTINGS = { ciphers: CIPHERS.join(':'), minVersion: 'TLSv1.2', maxVersion: 'TLSv1.2' } as const;
/** Every other host may dial at the same moment. */
const BACKLOG = 4096;
const HANDSHAKE_MS = 20_000;
/** An address gets this head start on the next best one. */
const HEAD_START_MS = 300;

export interface Listener {
  port: number;
  /** Stops listening, and drops the clients that have not yet authenticated. */
  close(): void;
}

export type Endpoint = { host: string; port: number } | { path: string };

export function linkKey(secret: Uint8Array | string, listenerName: string): Buffer {
  return createHmac('sha256', secret).update(`link to ${listenerName}`).digest();
}

/** Listens for holders of `key`. Anyone else is dropped without a word. */
export async function listenSecurely(
  key: Buffer,
  where: ListenOptions,
  onLink: (link: TLSSocket) => void,
): Promise<Listener> {
  const unauthenticated = new Map<string, Socket>();
  const nameOf = (socket: Socket): string => `${socket.remoteAddress} ${socket.remotePort}`;
  const server = createServer({ ...TLS_SETTINGS, handshakeTimeout: HANDSHAKE_MS, pskCallback: () => key }, (link) => {
    unauthenticated.delete(nameOf(link));
    onLink(link.setNoDelay(true).on('error', () => {}));
  });
  server.on('connection', (socket: Socket) => {
    const name = nameOf(socket);
    unauthenticated.set(name, socket);
    socket.on('close', () => unauthenticated.delete(name));
  });
  server.on('tlsClientError', (_, socket) => socket.destroy());
  await once(server.listen({ ...where, backlog: BACKLOG }), 'listening');
  // A failure to accept one connection, as when other clients use up the descriptors, must not end the job.
  server.on('error', () => {});
  return {
    port: (server.address() as AddressInfo).port ?? 0,
    close() {
      server.close();
      for (const socket of unauthenticated.values()) socket.destroy();
    },
  };
}

function describeFailure(error: NodeJS.ErrnoException): string {
  if (error.code === 'ECONNREFUSED') return 'refused';
  if (error.code === 'ENETUNREACH' || error.code === 'EHOSTUNREACH') return 'no route';
  if (error.code === 'ENOTFOUND' || error.code === 'EAI_AGAIN') return 'unknown name';
  return /SSL|ECONNRESET|EPROTO/.test(error.code ?? '') ? 'someone else answered' : (error.code ?? error.message);
}

/** Dials `endpoints`, best first, and keeps the first that holds `key`. If none does, the error says why for each. */
export function dialSecurely(key: Buffer, endpoints: Endpoint[], timeoutMs: number): Promise<TLSSocket> {
  return new Promise((resolve, reject) => {
    const links: TLSSocket[] = [];
    const failures = new Map<Endpoint, string>();
    let headStart: NodeJS.Timeout | undefined;
    let settled = false;

    const settle = (winner?: TLSSocket): void => {
      settled = true;
      clearTimeout(deadline);
      clearTimeout(headStart);
      for (const link of links) if (link !== winner) link.destroy();
      const describe = (each: Endpoint): string =>
        `${'host' in each ? each.host : each.path}: ${failures.get(each) ?? 'no answer'}`;
      if (winner) resolve(winner);
      else reject(new Error(endpoints.map(describe).join('; ') || 'it has no network address'));
    };
    const dialNext = (): void => {
      clearTimeout(headStart);
      if (settled) return;
      if (failures.size === endpoints.length) settle();
      const endpoint = endpoints[links.length];
      if (endpoint === undefined) return;
      const link = connect({
        ...TLS_SETTINGS,
        ...endpoint,
        pskCallback: () => ({ psk: key, identity: 'rankwise' }),
        // There is no certificate to check a name against: the key has done that.
        checkServerIdentity: () => undefined,
      });
      links.push(link);
      link.on('secureConnect', () => settle(link.setNoDelay(true)));
      link.on('error', (error) => {
        failures.set(endpoint, describeFailure(error));
        dialNext();
      });
      headStart = setTimeout(dialNext, HEAD_START_MS);
    };
    const deadline = setTimeout(() => settle(), timeoutMs);
    dialNext();
  });
}
