import { execFile } from 'node:child_process';
import { SCHEDULERS } from './detect.ts';
import { QUERY_MS } from './scheduler.ts';

/** The seconds until the time limit of the batch job that this process is in, if its scheduler tells. */
export async function secondsLeftInJob(env: NodeJS.ProcessEnv = process.env): Promise<number | undefined> {
  const query = Object.values(SCHEDULERS)
    .map((scheduler) => scheduler.timeLeft(env))
    .find(Boolean);
  if (!query) return undefined;
  const [program, ...args] = query.command;
  const output = await new Promise<string>((resolve) => {
    execFile(program, args, { env, timeout: QUERY_MS }, (_error, stdout) => resolve(stdout));
  });
  const seconds = query.read(output);
  return Number.isFinite(seconds) ? seconds : undefined;
}
