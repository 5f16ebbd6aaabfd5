// Errors as they cross between a rank and the launcher.
import { inspect } from 'node:util';
import { type ErrorCode, RankwiseError } from '../errors.ts';
import { userFrames } from './call-site.ts';
import type { Failure } from './control-messages.ts';

const MAX_CAUSES = 5;

function describe(error: unknown, depth = 0): string {
  if (!(error instanceof Error)) return typeof error === 'string' ? error : inspect(error);
  const cause = error.cause !== undefined && depth < MAX_CAUSES ? describe(error.cause, depth + 1) : '';
  return `${error.name}: ${error.message}${error.message.includes(cause) ? '' : `\n  caused by ${cause}`}`;
}

export function failureOf(error: unknown): Failure {
  const frames = userFrames(error);
  if (error instanceof RankwiseError)
    return { code: error.code, message: error.message, exitStatus: error.exitStatus, frames };
  // With no line of the user's to point at, the fault is ours, and the whole stack helps to report it.
  const stack = error instanceof Error ? String(error.stack).split('\n') : [];
  const own = stack.filter((line) => /^\s+at .*[/\\]/.test(line) && !line.includes('node:'));
  return { code: '', message: describe(error), exitStatus: 1, frames: frames.length > 0 ? frames : own };
}

export function errorOf({ code, message, exitStatus, frames }: Failure): Error {
  if (code !== '') return new RankwiseError(code as ErrorCode, message, exitStatus);
  return Object.assign(new Error(message), { stack: [message, ...frames].join('\n') });
}
