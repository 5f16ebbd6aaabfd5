import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';

function findRoot(): string {
  let folder = dirname(import.meta.filename);
  while (!existsSync(join(folder, 'proto', 'rank.proto')) && folder !== dirname(folder)) folder = dirname(folder);
  return folder;
}

/** The folder that holds dist/ and proto/, whether this code runs from source or from the bundle. */
export const packageRoot: string = findRoot();
