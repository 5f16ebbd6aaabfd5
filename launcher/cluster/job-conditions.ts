// What `rankwise doctor` looks for in the batch job, the task and the flags that it was started with.
import { detectTask, isSlurmStep } from '../../src/runtime/task.ts';
import { readSystemFile } from '../../src/system/control-groups.ts';
import { counted } from '../../src/wording.ts';
import type { Findings } from '../agent/host-conditions.ts';
import type { Capacity } from '../hosts/placement.ts';
import type { SiteOptions } from '../hosts/site.ts';
import { secondsLeftInJob } from '../schedulers/time-left.ts';
import type { Plan } from './plan.ts';

/** Beside its ranks', a host has a port for its agent, and may have one for the launcher. */
const EXTRA_PORTS = 2;

function describeStep(env: NodeJS.ProcessEnv): string[] {
  const task = detectTask(env);
  if (task && task.size > 1)
    return [`this is task ${task.rank} of the ${task.size} that ${task.starter} started. In a job, each is one rank.`];
  if (task || !env.SLURM_STEP_ID) return [];
  const where = isSlurmStep(env) ? 'the shell of srun --pty' : 'no task of srun, though SLURM_STEP_ID is set';
  return [`this is ${where}, so a command runs once, on the whole allocation.`];
}

async function describeTimeLimit(): Promise<string> {
  const seconds = await secondsLeftInJob();
  if (seconds !== undefined)
    return `the time limit is in ${Math.max(0, Math.round(seconds / 60))} min, and checkpoints come more often as it nears.`;
  const isUnderShell = /sh$/.test(readSystemFile(`/proc/${process.ppid}/comm`) ?? '');
  const advice = isUnderShell
    ? ' If there is one, have the batch script exec the command, or use rankwise submit.'
    : '';
  return `the scheduler tells of no time limit, so only a signal prompts a last checkpoint.${advice}`;
}

export async function jobFindings(plan: Plan, hosts: Capacity[], { portRange }: SiteOptions): Promise<Findings> {
  const notes = describeStep(process.env);
  if (plan.allocation) notes.push(await describeTimeLimit());
  if (plan.allocation && hosts.length > 0 && hosts.every(({ slots }) => slots === 1))
    notes.push('the job has one slot on each node. Ask the scheduler for more, as with rankwise submit -N.');
  const ports = portRange && hosts.length > 1 ? portRange[1] - portRange[0] + 1 : Number.POSITIVE_INFINITY;
  const crowded = hosts.find(({ slots }) => slots + EXTRA_PORTS > ports);
  const need = crowded && `${crowded.name} may need ${crowded.slots + EXTRA_PORTS}`;
  return { notes, problems: crowded ? [`--port-range has ${counted(ports, 'port')}, but ${need}. Widen it.`] : [] };
}
