// Where the user's script made a call. Capturing is cheap; the text is made only if it is asked for.
import { isAbsolute, join, relative, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { packageRoot } from '../package-root.ts';

const OWN_FOLDERS = ['dist', 'src'].map((folder) => join(packageRoot, folder) + sep);
const FRAME = /^\s+at (?:async )?(?:.*? \()?((?:file:\/\/)?\/.*):(\d+):\d+\)?$/;

function userFrame(line: string): { path: string; line: string } | undefined {
  const match = FRAME.exec(line);
  if (!match) return undefined;
  const path = match[1].startsWith('file:') ? fileURLToPath(match[1]) : match[1];
  return OWN_FOLDERS.some((folder) => path.startsWith(folder)) ? undefined : { path, line: match[2] };
}

/** Gives `file:line` of the nearest caller outside Rankwise, or '' if there is none. */
export function captureSite(): () => string {
  const holder: { stack?: string } = {};
  Error.captureStackTrace(holder, captureSite);
  return () => {
    const frame = String(holder.stack).split('\n').map(userFrame).find(Boolean);
    if (!frame) return '';
    const near = relative(process.cwd(), frame.path);
    return `${near.startsWith('..') || isAbsolute(near) ? frame.path : near}:${frame.line}`;
  };
}

/** The lines of an error's stack that lie outside Rankwise and Node. */
export function userFrames(error: unknown): string[] {
  return error instanceof Error ? String(error.stack).split('\n').filter(userFrame) : [];
}
