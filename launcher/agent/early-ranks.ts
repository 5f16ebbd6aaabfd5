// Ranks that are started on a guess, so that Node boots in them while the launcher is still loading. A rank does
// nothing until its welcome, and is taken up only if its command turns out to be exactly the one that is wanted.
import { type ChildProcess, spawn } from 'node:child_process';
import type { RankCommand } from './rank-command.ts';

const early = new Map<string, ChildProcess>();

function spawnRank({ argv, cwd, env, stdin }: RankCommand): ChildProcess {
  return spawn(argv[0], argv.slice(1), { cwd, env, detached: true, stdio: [stdin, 'pipe', 'pipe', 'pipe', 'pipe'] });
}

export function startEarly(command: RankCommand): void {
  const key = JSON.stringify(command);
  const forget = (): boolean => early.delete(key);
  early.set(key, spawnRank(command).on('error', forget).on('exit', forget));
}

/** The process for `command`, in a process group of its own: one that was started early, or a new one. */
export function processFor(command: RankCommand): ChildProcess {
  const key = JSON.stringify(command);
  const child = early.get(key) ?? spawnRank(command);
  early.delete(key);
  return child;
}

/** Ends those that were not taken up. */
export function discardEarlyRanks(): void {
  for (const child of early.values()) child.kill('SIGKILL');
  early.clear();
}
