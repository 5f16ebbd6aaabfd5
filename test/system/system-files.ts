import { folderWith } from '../runtime/script.ts';

/** A folder that stands for the root of a system with these files under /proc and /sys. */
export function systemWith(t, files) {
  return folderWith(t, Object.fromEntries(Object.entries(files).map(([path, text]) => [path, `${text}\n`])));
}
