// A Unix socket holds about 200 KB, so in a long message the sender and the receiver take turns where they could
// overlap. TCP widens its own buffers; Node has no call to widen these.
import type { Socket } from 'node:net';
import { optionalSystemCall } from '../../../system-call.ts';

const SOL_SOCKET = 1;
const SO_SNDBUF = 7;
/** The system may grant less. */
const BUFFER_BYTES = 2 * 2 ** 20;

export function widenSendBuffer(socket: Socket): void {
  const fd = (socket as { _handle?: { fd: number } })._handle?.fd;
  optionalSystemCall('int setsockopt(int, int, int, void *, int)')?.(
    fd,
    SOL_SOCKET,
    SO_SNDBUF,
    Int32Array.of(BUFFER_BYTES),
    4,
  );
}
