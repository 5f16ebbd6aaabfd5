// An agent's connections to the other hosts' agents. Making one shows which address of that host works from
// here. Keeping it shows when the link is cut: the kernels probe it, so a busy host is never taken for dead.

import { once } from 'node:events';
import type { TLSSocket } from 'node:tls';
import type { Answers, Measured, Peer, Question, Route } from '../../src/runtime/control-messages.ts';
import { bindInRange } from '../../src/system/ports.ts';
import { networkIdentity, ownAddresses } from './addresses.ts';
import { dialSecurely, type Listener, listenSecurely } from './secure-link.ts';

const DIAL_MS = 12_000;
/** Ten probes follow, a second apart. */
const PROBE_AFTER_MS = 5000;
const MEASURE_MS = 300;
/** A listener answers whatever ends in this byte. */
const PING = Buffer.of(1);
const FILLER = Buffer.alloc(1 << 16);

export class PeerLinks {
  private listener: Listener | undefined;
  private readonly dialled = new Map<number, TLSSocket>();
  private readonly accepted: TLSSocket[] = [];

  constructor(private readonly onLost: (host: number) => void) {}

  async listen({ key, interfaces, portRange }: Question & { kind: 'listen' }): Promise<Answers['listen']> {
    const network = networkIdentity();
    try {
      const addresses = ownAddresses(interfaces);
      const accept = (link: TLSSocket): void => {
        this.accepted.push(link.on('data', (bytes: Buffer) => bytes.at(-1) === PING[0] && link.write(PING)));
      };
      this.listener = await bindInRange(portRange, (port) => listenSecurely(Buffer.from(key), { port }, accept));
      return { kind: 'listening', port: this.listener.port, addresses, network, problem: '' };
    } catch (error) {
      return { kind: 'listening', port: 0, addresses: [], network, problem: (error as Error).message };
    }
  }

  async connect({ host, key, port, addresses }: Peer): Promise<Route> {
    try {
      const endpoints = addresses.map((address) => ({ host: address, port }));
      const link = await dialSecurely(Buffer.from(key), endpoints, DIAL_MS);
      this.dialled.set(host, link.setKeepAlive(true, PROBE_AFTER_MS).resume());
      link.on('error', ({ code }: NodeJS.ErrnoException) => {
        // A reset means that the agent has gone, which the launcher finds out for itself.
        if (code !== 'ECONNRESET' && code !== 'EPIPE') this.onLost(host);
      });
      return { host, address: link.remoteAddress ?? '', problem: '' };
    } catch (error) {
      return { host, address: '', problem: (error as Error).message };
    }
  }

  /** The quickest of many round trips, and the rate of a short burst. */
  async measure(host: number): Promise<Measured> {
    const link = this.dialled.get(host) as TLSSocket;
    const signal = AbortSignal.timeout(DIAL_MS);
    const ping = (): Promise<unknown> => {
      link.write(PING);
      return once(link, 'data', { signal });
    };
    try {
      let quickest = Number.POSITIVE_INFINITY;
      for (const end = performance.now() + MEASURE_MS / 3; performance.now() < end; ) {
        const start = performance.now();
        await ping();
        quickest = Math.min(quickest, performance.now() - start);
      }
      const start = performance.now();
      let bytes = 0;
      for (; performance.now() < start + MEASURE_MS; bytes += FILLER.length) {
        if (!link.write(FILLER)) await once(link, 'drain', { signal });
      }
      await ping();
      return { roundTripSeconds: quickest / 1000, bytesPerSecond: (bytes * 1000) / (performance.now() - start) };
    } catch {
      return { roundTripSeconds: 0, bytesPerSecond: 0 };
    }
  }

  stopListening(): void {
    this.listener?.close();
    this.listener = undefined;
  }

  close(): void {
    this.stopListening();
    for (const link of [...this.dialled.values(), ...this.accepted]) link.destroy();
  }
}
