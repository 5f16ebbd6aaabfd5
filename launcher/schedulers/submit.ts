import { spawn } from 'node:child_process';
import { RankwiseError } from '../../src/errors.ts';
import { SCHEDULERS } from './detect.ts';
import type { Scheduler } from './scheduler.ts';

const TASK_VARIABLES = /^(OMPI_COMM_WORLD_|PMI_|PMIX_(RANK|NAMESPACE|SERVER)|PALS_|MPI_LOCAL)/;
/** All of Slurm's but those that say how to reach a cluster. */
const SLURM_JOB_VARIABLES = /^(SLURM_(?!CONF|CLUSTERS$|JWT$)|SLURMD_|SRUN_DEBUG$)/;

/** A new job inherits the environment, in which nothing may describe the job or the task that submitted it. */
export function withoutJobVariables(env: NodeJS.ProcessEnv): NodeJS.ProcessEnv {
  const isInJob = env.SLURM_JOB_ID ?? env.SLURM_STEP_ID;
  const isStale = (name: string): boolean => TASK_VARIABLES.test(name) || (!!isInJob && SLURM_JOB_VARIABLES.test(name));
  return Object.fromEntries(Object.entries(env).filter(([name]) => !isStale(name)));
}

export function chooseScheduler(name: string | undefined): Scheduler {
  const scheduler = name ? SCHEDULERS[name] : Object.values(SCHEDULERS).find((each) => each.isInstalled(process.env));
  if (scheduler) return scheduler;
  throw new RankwiseError(
    'launch',
    'none of sbatch, qsub and bsub is on the PATH. Submit from a login node, or print the script with ' +
      '--dry-run --scheduler slurm|pbs|sge|lsf.',
  );
}

/**
 * Submits `script`, and calls `onQueued` as soon as the job has an id. Resolves to 0, or with `wait` to the
 * job's exit status once it has ended.
 */
export function submitScript(
  scheduler: Scheduler,
  script: string,
  wait: boolean,
  onQueued: (id: string) => void,
): Promise<number> {
  const [program, ...args] = scheduler.submitCommand(wait, process.env);
  const child = spawn(program, args, { env: withoutJobVariables(process.env) });
  let output = '';
  let stderr = '';
  let id: string | undefined;
  child.stdout.setEncoding('utf8').on('data', (text: string) => {
    if (id !== undefined) return;
    output += text;
    id = scheduler.jobIdPattern.exec(output)?.[1];
    if (id !== undefined) onQueued(id);
  });
  child.stderr.setEncoding('utf8').on('data', (text: string) => {
    stderr += text;
  });
  // A command that exits without reading the script is reported below, by what it said.
  child.stdin.on('error', () => {}).end(script);

  return new Promise((resolve, reject) => {
    child.on('error', () => {
      reject(new RankwiseError('launch', `${program} is not on the PATH. Submit from a login node of the cluster.`));
    });
    child.on('close', (status) => {
      if (id === undefined) {
        const said = `${stderr}${output}`.trim() || `${program} printed no job id.`;
        reject(new RankwiseError('launch', `${scheduler.title} did not take the job: ${said}`));
        return;
      }
      process.stderr.write(stderr);
      resolve(status ?? 1);
    });
  });
}
