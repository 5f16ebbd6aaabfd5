import { TRANSPORTS } from './table.ts';
import type { Inbox, Link, NextTransport, Polling, Transport, TransportSetup } from './transport.ts';

/** A rank's transports in order of preference: one of them, and the chain of those that it falls back on. */
export class TransportChain implements NextTransport {
  private readonly links = new Map<number, Link>();

  /** With no arguments, the end of a chain. */
  private constructor(
    private readonly name?: string,
    private readonly transport?: Transport,
    private readonly next?: TransportChain,
  ) {}

  static open(setup: TransportSetup, inbox: Inbox): TransportChain {
    const names = Object.keys(TRANSPORTS);
    let chain = new TransportChain();
    for (const name of names.slice(Math.max(0, names.indexOf(setup.firstTransport ?? ''))).reverse()) {
      const transport = TRANSPORTS[name](setup, inbox, chain);
      if (transport) chain = new TransportChain(name, transport, chain);
    }
    return chain;
  }

  /** Those of the transports that move bytes only when they are polled. */
  get polled(): Polling[] {
    const own = this.transport?.polling;
    return [...(own ? [own] : []), ...(this.next?.polled ?? [])];
  }

  /** The transports by which messages have been sent. */
  get used(): string[] {
    return [...new Set([...this.links.values()].map((link) => link.transport))].filter(Boolean);
  }

  linkTo(dest: number): Link {
    let link = this.links.get(dest);
    if (link) return link;
    if (!this.next) throw new Error(`no transport reaches rank ${dest}`);
    link = this.transport?.connect(dest) ?? this.next.linkTo(dest);
    this.links.set(dest, link);
    return link;
  }

  async prepare(): Promise<void> {
    await this.transport?.prepare?.();
  }

  /** Passes an invitation to the transport that it is for. */
  accept(name: string, sender: number, detail: string, address: string): void {
    if (name === this.name) this.transport?.accept?.(sender, detail, address);
    else this.next?.accept(name, sender, detail, address);
  }
}
