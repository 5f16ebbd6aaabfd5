// The one message for a job that a rank brought down.
import { constants } from 'node:os';
import { type ErrorCode, RankwiseError } from '../../src/errors.ts';
import type { Exited, Failure } from '../../src/runtime/control-messages.ts';

/** What V8 and WebAssembly throw when the system refuses them memory. */
const REFUSED_MEMORY = /^RangeError: (Array buffer allocation failed|WebAssembly.*(could not allocate|Out of memory))/;

function outOfMemory(who: string, how: string, wayOut: string, status: number): RankwiseError {
  return new RankwiseError('limit', `${who} ran out of memory (${how}). ${wayOut}`, status);
}

function waysToUseLess(scripted: boolean): string {
  return scripted
    ? 'Give each rank more, with fewer ranks on a host (-N), or spread the data over more hosts.'
    : 'Lower --memory, so that more of the data waits on disk, or run fewer ranks on a host (-N).';
}

/** `who` is such as `rank 1 on node3`. */
export function failureError(who: string, failure: Failure, scripted: boolean): RankwiseError {
  const { code, message, exitStatus, frames } = failure;
  if (code === '' && REFUSED_MEMORY.test(message)) {
    const capped = message.includes('WebAssembly')
      ? ' If `ulimit -v` is set there, raise it; `rankwise doctor` tells.'
      : '';
    const place = scripted ? frames.map((frame) => `\n${frame}`).join('') : '';
    return outOfMemory(who, message, waysToUseLess(scripted) + capped + place, exitStatus);
  }
  // Our own errors about the input or the whole job say all that there is to say. The rest need a place.
  const selfContained = code === 'stopped' || (code !== '' && frames.length === 0);
  const text = selfContained ? message : [`${who} failed: ${message}`, ...frames].join('\n');
  return new RankwiseError((code || 'failed') as ErrorCode, text, exitStatus);
}

export function signalStatus(signal: string): number {
  return 128 + (constants.signals[signal as NodeJS.Signals] ?? 0);
}

export function exitError(who: string, exit: Exited, scripted: boolean): RankwiseError {
  const { status, signal } = exit;
  if (exit.outOfMemory === 'heap') {
    const wayOut = 'Raise its limit, in MiB, with -x NODE_OPTIONS=--max-old-space-size=8192.';
    return outOfMemory(who, 'its JavaScript heap is full', wayOut, signalStatus(signal));
  }
  if (exit.outOfMemory === 'host') {
    return outOfMemory(who, 'the system ended it with SIGKILL', waysToUseLess(scripted), signalStatus(signal));
  }
  if (signal === '') return new RankwiseError('failed', `${who} exited with status ${status}`, status);
  return new RankwiseError('lost', `${who} was killed by ${signal}`, signalStatus(signal));
}
