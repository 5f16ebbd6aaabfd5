// How much memory this process may use, which under a scheduler or in a container is less than the machine has.
import { totalmem } from 'node:os';
import { controlGroupFiles, readSystemFile } from './control-groups.ts';

const MIB = 2 ** 20;
/** The first is of cgroups version 1. Past `memory.high` a process is not killed, but it barely runs. */
const CONTROL_GROUP_LIMITS = ['memory.limit_in_bytes', 'memory.max', 'memory.high'];

export interface MemoryLimit {
  bytes: number;
  /** What sets it, for messages. */
  source: string;
}

/** Slurm may enforce these by polling, with no control group. They are in MiB, and 0 means the whole node. */
function slurmLimits(env: NodeJS.ProcessEnv): MemoryLimit[] {
  // The shell of salloc has them too, but it runs on a login node.
  if (env.SLURM_SUBMIT_HOST && !env.SLURMD_NODENAME) return [];
  const counts = {
    SLURM_MEM_PER_NODE: '1',
    SLURM_MEM_PER_CPU: env.SLURM_CPUS_ON_NODE,
    SLURM_MEM_PER_GPU: env.SLURM_GPUS_ON_NODE,
  };
  return Object.entries(counts).map(([source, count]) => ({
    bytes: Number(env[source]) * Number(count) * MIB,
    source,
  }));
}

/** The tightest limit on all of a job's processes on this host together. `root` is where /proc and /sys are. */
export function tightestMemoryLimit(env: NodeJS.ProcessEnv = process.env, root = ''): MemoryLimit {
  const ofGroups = CONTROL_GROUP_LIMITS.flatMap((name) => controlGroupFiles('memory', name, root));
  const limits = [...ofGroups.map((text) => ({ bytes: Number(text), source: 'a control group' })), ...slurmLimits(env)];
  const installed = { bytes: totalmem(), source: '' };
  return limits.reduce((least, limit) => (limit.bytes > 0 && limit.bytes < least.bytes ? limit : least), installed);
}

let knownLimit: number | undefined;

/** The bytes that the ranks on this host have between them. */
export function memoryLimit(): number {
  knownLimit ??= tightestMemoryLimit().bytes;
  return knownLimit;
}

/** The bytes of address space that each process may map: `ulimit -v`, which Grid Engine's `h_vmem` sets. */
export function addressSpaceLimit(): number {
  const limit = /^Max address space\s+(\d+)/m.exec(readSystemFile('/proc/self/limits') ?? '');
  return limit ? Number(limit[1]) : Number.POSITIVE_INFINITY;
}

/** The part of that which this process has not yet mapped. */
export function freeAddressSpace(): number {
  const limit = addressSpaceLimit();
  if (!Number.isFinite(limit)) return limit;
  return limit - 1024 * Number(/^VmSize:\s+(\d+)/m.exec(readSystemFile('/proc/self/status') ?? '')?.[1] ?? 0);
}
