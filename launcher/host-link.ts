import { hostname } from 'node:os';
import type { Receive, Send } from '../src/runtime/control-channel.ts';
import type { Downward, Upward } from '../src/runtime/control-messages.ts';
import { Agent } from './agent.ts';

/** The launcher's line to one host's agent. */
export interface HostLink {
  readonly name: string;
  readonly send: Send<Downward>;
}

/** An agent inside the launcher's own process, which saves starting another. */
export function linkLocally(receive: Receive<Upward>): HostLink {
  const agent = new Agent((message, rank = 0) => receive(message, rank), 'inherit');
  return { name: hostname(), send: (message, rank = 0) => agent.receive(message, rank) };
}
