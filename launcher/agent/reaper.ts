// Ends a host's ranks if their agent dies, however it dies. A rank that is computing cannot notice that
// itself, so a small shell waits for the end of a pipe from the agent.
import { spawn } from 'node:child_process';

const SCRIPT = `
trap '' INT TERM HUP USR1 USR2
while read -r line; do groups=$line; done
for group in $groups; do kill -s KILL -- "-$group" 2>/dev/null; done
rm -rf -- "$@"`;

export interface Reaper {
  /** Replaces the list of process groups to end. */
  watch(groups: Iterable<number>): void;
  dismiss(): void;
}

/** The reaper also removes `folders`. */
export function startReaper(folders: string[]): Reaper {
  const shell = spawn('/bin/sh', ['-c', SCRIPT, 'rankwise-reaper', ...folders], {
    stdio: ['pipe', 'ignore', 'ignore'],
    detached: true,
  });
  shell.stdin.on('error', () => {});
  shell.unref();
  return {
    watch: (groups) => shell.stdin.write(`${[...groups].join(' ')}\n`),
    dismiss: () => shell.kill('SIGKILL'),
  };
}
