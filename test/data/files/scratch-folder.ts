import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';

export const folder = mkdtempSync(join(tmpdir(), 'rankwise-test-'));
process.on('exit', () => rmSync(folder, { recursive: true, force: true }));

let count = 0;

/** Writes a file that lasts as long as the test process, and gives its path. */
export function fileOf(content: string | Uint8Array, name = `file-${count++}`): string {
  const path = join(folder, name);
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, content);
  return path;
}
