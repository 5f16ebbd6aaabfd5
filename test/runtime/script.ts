import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { ranks, scratchFolder, start } from '../cli/command-line.ts';

/** A new folder with these files. */
export function folderWith(t, files) {
  const folder = scratchFolder(t);
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), text);
  }
  return folder;
}

/** Starts job.ts, whose second line is the first line of `body`, on real ranks. */
export function startBody(t, size, body, flags = []) {
  const imports =
    "import { spmd } from 'rankwise'; import assert from 'node:assert/strict'; import { setTimeout as sleep } from 'node:timers/promises';";
  const folder = folderWith(t, { 'job.ts': `${imports}\nawait spmd(async (comm) => { ${body} });` });
  return { folder, ...start(folder, ['run', ...ranks(size), ...flags, 'job.ts']) };
}

export function runBody(t, size, body, flags = []) {
  return startBody(t, size, body, flags).ended;
}

export function sortedLines(text) {
  return text.trimEnd().split('\n').sort();
}
