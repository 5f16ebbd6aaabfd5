// Tells whether this process is one of several that `srun` or Open MPI's `mpirun` started together.

/** This process's place among the tasks. */
export interface Task {
  starter: 'srun' | 'mpirun';
  rank: number;
  size: number;
  /** The same in all of the tasks, and different in any other set that is running. */
  job: string;
  /** Whether all of the tasks are on one host. */
  singleHost: boolean;
}

/** Slurm numbers its batch, extern and interactive steps from here up. */
const FIRST_SPECIAL_STEP = 0xfffffff0;

/** SLURM_PROCID is set in a plain batch script too, so it is the step that tells. */
export function isSlurmStep(env: NodeJS.ProcessEnv): boolean {
  return Number(env.SLURM_STEP_ID || Number.NaN) < FIRST_SPECIAL_STEP;
}

export function detectTask(env: NodeJS.ProcessEnv = process.env): Task | undefined {
  // Open MPI comes first: inside a Slurm job its daemons are a step of their own.
  if (env.OMPI_COMM_WORLD_SIZE && env.OMPI_COMM_WORLD_RANK) {
    return {
      starter: 'mpirun',
      rank: Number(env.OMPI_COMM_WORLD_RANK),
      size: Number(env.OMPI_COMM_WORLD_SIZE),
      job: `${env.PMIX_NAMESPACE} ${env.OMPI_MCA_orte_hnp_uri} ${env.OMPI_MCA_orte_precondition_transports}`,
      singleHost: env.OMPI_COMM_WORLD_LOCAL_SIZE === env.OMPI_COMM_WORLD_SIZE,
    };
  }
  // `srun --pty bash` is a step too, but a command typed into that shell runs once.
  if (isSlurmStep(env) && env.SLURM_PROCID && env.SLURM_STEP_NUM_TASKS && !env.SLURM_PTY_PORT) {
    return {
      starter: 'srun',
      rank: Number(env.SLURM_PROCID),
      size: Number(env.SLURM_STEP_NUM_TASKS),
      job: `${env.SLURM_CLUSTER_NAME} ${env.SLURM_JOB_ID}.${env.SLURM_STEP_ID} ${env.SLURM_SRUN_COMM_PORT}`,
      singleHost: env.SLURM_STEP_NUM_NODES === '1',
    };
  }
  return undefined;
}
