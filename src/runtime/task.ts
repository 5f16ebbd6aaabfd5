// Tells whether this process is one of several that `srun`, `mpirun` or `mpiexec` started together.
import { readFileSync, readlinkSync } from 'node:fs';
import { readSystemFile } from '../system/control-groups.ts';

/** This process's place among the tasks. */
export interface Task {
  starter: 'srun' | 'mpirun' | 'mpiexec';
  rank: number;
  size: number;
  /** The same in all of the tasks, and different in any other set that is running. Absent: ask through PMI. */
  job?: string;
  /** Whether all of the tasks are known to be on one host. */
  singleHost: boolean;
}

/** Slurm numbers its batch, extern and interactive steps from here up. */
const FIRST_SPECIAL_STEP = 0xfffffff0;
/** Where the header of PALS's file about an application has the number of processes (`npes`). */
const APINFO_SIZE_OFFSET = 80;

/** A job submitted from a step inherits that step's variables. The title of its slurmstepd tells the truth. */
function isBatchScript({ SLURM_TASK_PID }: NodeJS.ProcessEnv): boolean {
  const parent = /^PPid:\s*(\d+)/m.exec(readSystemFile(`/proc/${SLURM_TASK_PID}/status`) ?? '')?.[1];
  return /^slurmstepd: \[\d+\.batch/.test(readSystemFile(`/proc/${parent}/cmdline`) ?? '');
}

/** SLURM_PROCID is set in a plain batch script too, so it is the step that tells. */
export function isSlurmStep(env: NodeJS.ProcessEnv): boolean {
  return Number(env.SLURM_STEP_ID || Number.NaN) < FIRST_SPECIAL_STEP && !isBatchScript(env);
}

/**
 * `srun --pty bash` is a step too, but a command typed into that shell runs once. The steps started from it inherit
 * SLURM_PTY_PORT, so what tells is whether the step's own task, which is not this process, has the terminal.
 */
function isTypedIntoStep({ SLURM_PTY_PORT, SLURM_PROCID, SLURM_TASK_PID }: NodeJS.ProcessEnv): boolean {
  if (!SLURM_PTY_PORT || SLURM_PROCID !== '0' || Number(SLURM_TASK_PID) === process.pid) return false;
  // A container may hide the task.
  for (const pid of [SLURM_TASK_PID, 'self']) {
    try {
      return readlinkSync(`/proc/${pid}/fd/0`).startsWith('/dev/pts/');
    } catch {}
  }
  return false;
}

function slurmTask(env: NodeJS.ProcessEnv): Task | undefined {
  if (!env.SLURM_PROCID || !env.SLURM_STEP_NUM_TASKS || isTypedIntoStep(env)) return undefined;
  // The port tells the runs of a requeued job apart, but each part of a heterogeneous step has its own.
  const run = env.SLURM_HET_SIZE ? env.SLURM_RESTART_COUNT : env.SLURM_SRUN_COMM_PORT;
  return {
    starter: 'srun',
    rank: Number(env.SLURM_PROCID),
    size: Number(env.SLURM_STEP_NUM_TASKS),
    job: `${env.SLURM_CLUSTER_NAME} ${env.SLURM_JOB_ID}.${env.SLURM_STEP_ID} ${run}`,
    singleHost: env.SLURM_STEP_NUM_NODES === '1',
  };
}

function openMpiTask(env: NodeJS.ProcessEnv): Task | undefined {
  if (!env.OMPI_COMM_WORLD_SIZE || !env.OMPI_COMM_WORLD_RANK) return undefined;
  return {
    starter: 'mpirun',
    rank: Number(env.OMPI_COMM_WORLD_RANK),
    size: Number(env.OMPI_COMM_WORLD_SIZE),
    job: `${env.PMIX_NAMESPACE} ${env.OMPI_MCA_orte_hnp_uri} ${env.OMPI_MCA_orte_precondition_transports}`,
    singleHost: env.OMPI_COMM_WORLD_LOCAL_SIZE === env.OMPI_COMM_WORLD_SIZE,
  };
}

/** Hydra is the mpiexec of MPICH, Intel MPI and MVAPICH. */
function hydraTask({ PMI_RANK, PMI_SIZE, MPI_LOCALNRANKS }: NodeJS.ProcessEnv): Task | undefined {
  if (!PMI_RANK || !PMI_SIZE) return undefined;
  const singleHost = MPI_LOCALNRANKS === PMI_SIZE;
  return { starter: 'mpiexec', rank: Number(PMI_RANK), size: Number(PMI_SIZE), singleHost };
}

/** With PMIx, Cray's PALS puts the number of processes in no variable. NaN if its file does not give it either. */
function palsSize({ PMI_SIZE, PALS_APINFO = '' }: NodeJS.ProcessEnv): number {
  try {
    return Number(PMI_SIZE) || readFileSync(PALS_APINFO).readInt32LE(APINFO_SIZE_OFFSET);
  } catch {
    return Number.NaN;
  }
}

function palsTask(env: NodeJS.ProcessEnv): Task | undefined {
  if (!env.PALS_RANKID) return undefined;
  const size = palsSize(env);
  const singleHost = Number(env.PALS_LOCAL_SIZE) === size;
  return { starter: 'mpiexec', rank: Number(env.PALS_RANKID), size, job: env.PALS_APID, singleHost };
}

export function detectTask(env: NodeJS.ProcessEnv = process.env): Task | undefined {
  // Inside a Slurm job the daemons of these two are a step of their own. But srun can set PMI's and PALS's variables.
  const underDaemon = openMpiTask(env) ?? (env.MPI_LOCALNRANKS ? hydraTask(env) : undefined);
  return underDaemon ?? (isSlurmStep(env) ? slurmTask(env) : (palsTask(env) ?? hydraTask(env)));
}
