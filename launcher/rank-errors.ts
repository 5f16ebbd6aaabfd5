// The one message for a job that a rank brought down.
import { constants } from 'node:os';
import { type ErrorCode, RankwiseError } from '../src/errors.ts';
import type { Failure } from '../src/runtime/control-messages.ts';

/** `who` is such as `rank 1 on node3`. */
export function failureError(who: string, { code, message, exitStatus, frames }: Failure): RankwiseError {
  // Our own errors about the input or the whole job say all that there is to say. The rest need a place.
  const selfContained = code === 'stopped' || (code !== '' && code !== 'limit' && frames.length === 0);
  const text = selfContained ? message : [`${who} failed: ${message}`, ...frames].join('\n');
  return new RankwiseError((code || 'failed') as ErrorCode, text, exitStatus);
}

export function signalStatus(signal: string): number {
  return 128 + (constants.signals[signal as NodeJS.Signals] ?? 0);
}

export function exitError(who: string, status: number, signal: string): RankwiseError {
  if (signal === '') return new RankwiseError('failed', `${who} exited with status ${status}`, status);
  return new RankwiseError('lost', `${who} was killed by ${signal}`, signalStatus(signal));
}
