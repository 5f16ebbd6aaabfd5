// The cores that this process may use, which under a scheduler or in a container are fewer than the machine has.
import { availableParallelism } from 'node:os';
import { controlGroupFiles, readSystemFile } from '../../src/system/control-groups.ts';

/** Reads a list such as `0-3,8`. */
export function parseCpuList(list: string): number[] {
  return list.split(',').flatMap((range) => {
    const [first, last = first] = range.split('-').map(Number);
    return Array.from({ length: last - first + 1 }, (_, offset) => first + offset);
  });
}

/** The numbers of the CPUs in this process's affinity mask; none where the system does not tell. */
export function allowedCpus(): number[] {
  const list = /^Cpus_allowed_list:\s*(\S+)/m.exec(readSystemFile('/proc/self/status') ?? '');
  return list ? parseCpuList(list[1]) : [];
}

/** The tightest quota of CPU time over this process's control groups, in cores. */
export function cpuQuota(root = ''): number {
  const periods = controlGroupFiles('cpu', 'cpu.cfs_period_us', root);
  const quotas = [
    ...controlGroupFiles('cpu', 'cpu.max', root).map((text) => text.split(' ')),
    ...controlGroupFiles('cpu', 'cpu.cfs_quota_us', root).map((quota, level) => [quota, periods[level]]),
  ];
  // No quota is spelled `max` or -1.
  return Math.min(...quotas.map(([quota, period]) => Number(quota) / Number(period)).filter((cores) => cores > 0));
}

export function usableCores(): number {
  return Math.min(availableParallelism(), Math.ceil(cpuQuota()));
}
