import { readFileSync } from 'node:fs';

/** The text of a file under /proc or /sys, if this system has it. */
export function readSystemFile(path: string): string | undefined {
  try {
    return readFileSync(path, 'utf8').trim();
  } catch {
    return undefined;
  }
}

/**
 * The text of the file `name` in this process's control group and in each group above it, nearest first, under
 * either version of cgroups. `root` is where /proc and /sys are found.
 */
export function controlGroupFiles(controller: string, name: string, root = ''): string[] {
  const texts: string[] = [];
  for (const line of readSystemFile(`${root}/proc/self/cgroup`)?.split('\n') ?? []) {
    const [, controllers, group] = /^\d+:([^:]*):(.*)$/.exec(line) ?? [];
    if (group === undefined || (controllers !== '' && !controllers.split(',').includes(controller))) continue;
    const steps = group.split('/').filter((step) => step !== '');
    for (let depth = steps.length; depth >= 0; depth--) {
      const text = readSystemFile([`${root}/sys/fs/cgroup`, controllers, ...steps.slice(0, depth), name].join('/'));
      if (text !== undefined) texts.push(text);
    }
  }
  return texts;
}
