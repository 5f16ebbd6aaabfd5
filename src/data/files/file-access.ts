// How readers reach files. A rank on a host that shares no files with the launcher is given another way.
import { localFiles } from './local-files.ts';
import type { FileAccess } from './open-file.ts';

let current: FileAccess = localFiles;

export function fileAccess(): FileAccess {
  return current;
}

/** Makes every reader in this process use `access`. */
export function useFileAccess(access: FileAccess): void {
  current = access;
}
