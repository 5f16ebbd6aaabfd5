import type { Communicator } from '../communicator.ts';
import { RankwiseError } from '../errors.ts';
import { simulate } from './in-process.ts';
import { currentSession } from './session.ts';
import { detectTask } from './task.ts';

/** Left alone, each of several tasks would believe that it is rank 0 of 1. */
function refuseStrayTask(): void {
  const task = detectTask();
  if (!task || task.size === 1) return;
  const { starter, size } = task;
  const wayOut = `to make them the ranks of one job, write: ${starter} rankwise run ${process.argv[1] ?? 'SCRIPT'}`;
  console.error(`rankwise: ${starter} started this script ${size} times with plain node; ${wayOut}`);
  process.exit(1);
}

function exitOnAbort(error: Error): void {
  if (!(error instanceof RankwiseError && error.code === 'stopped')) return;
  console.error(`rankwise: ${error.message}`);
  process.exit(error.exitStatus);
}

/**
 * Runs `body` as this process's rank of the job, and gives its result once every rank has returned and all
 * messages have been delivered. If it throws, the whole job ends. With no launcher, the job has one rank.
 */
export async function spmd<T>(body: (comm: Communicator) => T | Promise<T>): Promise<T> {
  const session = currentSession();
  if (session) return session.run(body);
  refuseStrayTask();
  const [result] = await simulate(1, body, { onFailure: exitOnAbort });
  return result;
}
