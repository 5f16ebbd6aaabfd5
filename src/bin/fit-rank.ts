// The program of every rank of a fit, of `predict` or of `describe`. A fit's argument is its method.
import { runRankTask } from '../cli/rank-tasks.ts';
import { isMethod, loadMethod } from '../models/methods.ts';
import { joinJob } from '../runtime/join-job.ts';

export async function main(): Promise<void> {
  const [method = ''] = process.argv.slice(2);
  // The launcher is still loading, and has not yet sent the request.
  if (isMethod(method)) await loadMethod(method);
  await (await joinJob()).run(runRankTask);
  // All is delivered, and this spares the job the wait while Node frees its heap.
  process.exit(0);
}
