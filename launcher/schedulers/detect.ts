import { gridEngine } from './grid-engine.ts';
import { lsf } from './lsf.ts';
import { pbs } from './pbs.ts';
import type { Allocation, Scheduler } from './scheduler.ts';
import { slurm } from './slurm.ts';

/** Slurm comes first, since its wrappers imitate the commands and variables of the others. */
export const SCHEDULERS: Record<string, Scheduler> = { slurm, pbs, sge: gridEngine, lsf };

/** The allocation of the batch job that this process is in, if it is in one. */
export function detectAllocation(env: NodeJS.ProcessEnv = process.env): Allocation | undefined {
  for (const scheduler of Object.values(SCHEDULERS)) {
    const allocation = scheduler.allocation(env);
    if (allocation) return allocation;
  }
  return undefined;
}
