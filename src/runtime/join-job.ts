import { Socket } from 'node:net';
import { controlWriter, readControl } from './control-channel.ts';
import type { FromRank, ToRank } from './control-messages.ts';
import { LaunchedRank } from './launched-rank.ts';
import { setSession } from './session.ts';

/** The agent gives each rank its control channel on this descriptor. */
const CONTROL_FD = 3;

/** Makes writes finish before they return, so that nothing is lost when the process ends abruptly. */
function makeBlocking(stream: object): void {
  (stream as { _handle?: { setBlocking?(on: boolean): void } })._handle?.setBlocking?.(true);
}

/** The first step of every rank's program: waits for the agent's welcome, after which `spmd` runs in the job. */
export function joinJob(): Promise<LaunchedRank> {
  const socket = new Socket({ fd: CONTROL_FD, readable: true, writable: true });
  // With its agent gone, a rank has nobody to report to.
  socket.on('error', () => {}).on('close', () => process.exit(1));
  makeBlocking(process.stdout);
  makeBlocking(process.stderr);

  return new Promise((resolve) => {
    let session: LaunchedRank;
    readControl<ToRank>(socket, (message, rank) => {
      if (message.kind !== 'welcome') return session.receive(message);
      session = new LaunchedRank(rank, message, socket, controlWriter<FromRank>(socket));
      setSession(session);
      process.on('uncaughtException', (error) => {
        if (process.listenerCount('uncaughtException') === 1) session.fail(error);
      });
      socket.unref();
      resolve(session);
    });
  });
}
