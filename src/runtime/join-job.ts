import { Socket } from 'node:net';
import { controlWriter, readControl } from './control-channel.ts';
import type { FromRank, ToRank } from './control-messages.ts';
import { LaunchedRank } from './launched-rank.ts';
import { setSession } from './session.ts';

/** The descriptors of the control channel. */
const FROM_AGENT = 3;
const TO_AGENT = 4;

/** Makes writes finish before they return, so that nothing is lost when the process ends abruptly. */
function makeBlocking(stream: object): void {
  (stream as { _handle?: { setBlocking?(on: boolean): void } })._handle?.setBlocking?.(true);
}

/** The first step of every rank's program: waits for the agent's welcome, after which `spmd` runs in the job. */
export function joinJob(): Promise<LaunchedRank> {
  const socket = new Socket({ fd: FROM_AGENT, readable: true, writable: false });
  const toAgent = new Socket({ fd: TO_AGENT, readable: false, writable: true }).unref();
  // With its agent gone, a rank has nobody to report to.
  for (const pipe of [socket, toAgent]) pipe.on('error', () => {}).on('close', () => process.exit(1));
  for (const stream of [process.stdout, process.stderr, toAgent]) makeBlocking(stream);

  return new Promise((resolve) => {
    let session: LaunchedRank;
    readControl<ToRank>(socket, (message, rank) => {
      if (message.kind !== 'welcome') return session.receive(message);
      session = new LaunchedRank(rank, message, socket, controlWriter<FromRank>(toAgent));
      setSession(session);
      process.on('uncaughtException', (error) => {
        if (process.listenerCount('uncaughtException') === 1) session.fail(error);
      });
      socket.unref();
      resolve(session);
    });
  });
}
