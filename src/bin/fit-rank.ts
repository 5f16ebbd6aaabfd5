// The program of every rank of a fit or of `predict`.
import { runRankTask } from '../cli/rank-tasks.ts';
import { joinJob } from '../runtime/join-job.ts';

export async function main(): Promise<void> {
  await (await joinJob()).run(runRankTask);
  // All is delivered, and this spares the job the wait while Node frees its heap.
  process.exit(0);
}
