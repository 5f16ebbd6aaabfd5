// The agent of one host among several. It answers the launcher's questions about the host and its links, and
// leaves the ranks to an Agent.

import type { Readable, Writable } from 'node:stream';
import { controlWriter, readControl, type Send } from '../../src/runtime/control-channel.ts';
import type { Answers, Downward, Question, Upward } from '../../src/runtime/control-messages.ts';
import { WARNING_SIGNALS } from '../../src/system/warning-signals.ts';
import { SILENT_SECONDS, startHeartbeat } from '../network/heartbeat.ts';
import { PeerLinks } from '../network/peer-links.ts';
import { Agent } from './agent.ts';
import { gatherFacts } from './host-facts.ts';

/** Output stops being read from the ranks while this much waits for the link to the launcher. */
const MAX_UNSENT_BYTES = 4 << 20;
/** How long an agent that is leaving waits for its last messages to go. */
const FLUSH_MS = 1000;

export class HostAgent {
  private readonly agent: Agent;
  private readonly peers: PeerLinks;

  constructor(
    private readonly send: Send<Upward>,
    stdin: 'inherit' | 'pipe',
  ) {
    this.peers = new PeerLinks((host) => send({ kind: 'peerLost', host }));
    this.agent = new Agent((message, rank) => {
      if (message.kind === 'ended') this.peers.close();
      send(message, rank);
    }, stdin);
  }

  receive(message: Downward, rank: number): void {
    switch (message.kind) {
      case 'heartbeat':
        break;
      case 'inspect':
      case 'listen':
      case 'connect':
      case 'measure':
        void this.answer(message).then((answer) => this.send(answer));
        break;
      default:
        if (message.kind === 'start') this.peers.stopListening();
        this.agent.receive(message, rank);
    }
  }

  private async answer(question: Question): Promise<Answers[keyof Answers]> {
    switch (question.kind) {
      case 'inspect':
        return { kind: 'facts', ...(await gatherFacts(question.paths, question.blas)) };
      case 'listen':
        return this.peers.listen(question);
      case 'connect':
        return { kind: 'routes', routes: await Promise.all(question.peers.map((peer) => this.peers.connect(peer))) };
      case 'measure':
        return { kind: 'measured', ...(await this.peers.measure(question.host)) };
    }
  }
}

/**
 * Makes this process an agent, with the launcher at the other end of two streams. It exits once its ranks have
 * gone and the launcher has hung up, or has been lost. Under a scheduler, it passes signals on to the launcher.
 */
export function serveLauncher(input: Readable, output: Writable, scheduled: boolean): void {
  const write = controlWriter<Upward>(output);
  const state = { ended: false, leaving: false, launcherIsBehind: false, linkIsBehind: false };
  const throttle = (): void =>
    agent.receive({ kind: 'throttle', paused: state.launcherIsBehind || state.linkIsBehind }, 0);
  const exitIfDone = (): void => {
    if (!state.ended || !state.leaving) return;
    output.write('', () => process.exit(0));
    setTimeout(() => process.exit(0), FLUSH_MS);
  };
  const leave = (reason: string): void => {
    if (!state.leaving && !state.ended) write({ kind: 'leaving', reason });
    state.leaving = true;
    agent.receive({ kind: 'stop' }, 0);
    exitIfDone();
  };

  const agent = new HostAgent((message, rank) => {
    write(message, rank);
    state.ended ||= message.kind === 'ended';
    exitIfDone();
    if (state.linkIsBehind || output.writableLength < MAX_UNSENT_BYTES) return;
    state.linkIsBehind = true;
    throttle();
    output.once('drain', () => {
      state.linkIsBehind = false;
      throttle();
    });
  }, 'pipe');

  readControl<Downward>(input, (message, rank) => {
    if (message.kind !== 'throttle') return agent.receive(message, rank);
    state.launcherIsBehind = message.paused;
    throttle();
  });
  const beat = (): void => write({ kind: 'heartbeat' });
  startHeartbeat(input, beat, () => leave(`it heard nothing from the launcher for ${SILENT_SECONDS} s`));
  const hungUp = (): void => leave('its connection to the launcher closed');
  input.on('end', hungUp).on('close', hungUp).on('error', hungUp).resume();
  output.on('error', hungUp);
  process.on('SIGHUP', () => leave('its agent got SIGHUP'));
  for (const signal of ['SIGTERM', 'SIGINT', ...(scheduled ? WARNING_SIGNALS : [])] as const)
    process.on(signal, () => (scheduled ? write({ kind: 'terminated', signal }) : leave(`its agent got ${signal}`)));
}
