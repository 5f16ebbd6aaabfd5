// The program of every rank of a fit or of `predict`.
import { runRankTask } from '../cli/rank-tasks.ts';
import { joinJob } from '../runtime/join-job.ts';
import { spmd } from '../runtime/spmd.ts';

await joinJob();
await spmd(runRankTask);
