import { closeSync, existsSync, openSync, renameSync, writeFileSync } from 'node:fs';

const BATCH_CHARACTERS = 1 << 20;

/** Writes the lines to `path`, whole or not at all, unless that file is already there. */
export function generateOnce(path: string, lines: () => Iterable<string>): string {
  if (existsSync(path)) return path;
  const file = openSync(`${path}.partial`, 'w');
  let batch = '';
  for (const line of lines()) {
    batch += `${line}\n`;
    if (batch.length < BATCH_CHARACTERS) continue;
    writeFileSync(file, batch);
    batch = '';
  }
  writeFileSync(file, batch);
  closeSync(file);
  renameSync(`${path}.partial`, path);
  return path;
}
