// Which hosts a job may use, from its flags and from the scheduler's job that it is in.
import { hostname } from 'node:os';
import { RankwiseError } from '../../src/errors.ts';
import { detectTask, type Task } from '../../src/runtime/task.ts';
import { usableCores } from '../hosts/cores.ts';
import { type Host, isThisHost, sameHostName } from '../hosts/host.ts';
import { parseHostList, readHostfile } from '../hosts/hostfile.ts';
import type { SiteOptions } from '../hosts/site.ts';
import { detectAllocation } from '../schedulers/detect.ts';
import type { Allocation } from '../schedulers/scheduler.ts';

export interface Plan {
  hosts: Host[];
  /** What they and their slots were taken from. */
  source: string;
  /** Starts the agents. Absent: SSH does. */
  allocation?: Allocation;
  isLocal(host: Host): boolean;
}

/** A hostfile may be a pipe, which cannot be read again for a restart. */
const hostfiles = new Map<string, Host[]>();

function findAmong(known: Host[], host: Host, refusal: string): Host {
  const found = known.find((each) => sameHostName(each.name, host.name) || (isThisHost(each) && isThisHost(host)));
  if (found) return found;
  throw new RankwiseError('usage', `${host.name} is not ${refusal}`);
}

/** As with mpirun, `-H` beside a hostfile picks from it. */
function listedHosts({ hostList, hostfile, ranksPerHost }: SiteOptions): Host[] | undefined {
  // With MPICH's `-hosts a,b -ppn 4` it is the second flag that gives the count.
  const named = hostList === undefined ? undefined : parseHostList(hostList, ranksPerHost === undefined);
  if (hostfile === undefined) return named;
  const inFile = hostfiles.get(hostfile) ?? readHostfile(hostfile);
  hostfiles.set(hostfile, inFile);
  const refusal = `in ${hostfile}. Add it there, or drop --hostfile.`;
  return named?.map((host) => ({ ...findAmong(inFile, host, refusal), ...host })) ?? inFile;
}

/** This machine may be listed under several names. It is still one host, which needs no network. */
function joinLocalHosts(hosts: Host[], isLocal: Plan['isLocal']): Host[] {
  const [first, ...others] = hosts.filter(isLocal);
  if (first === undefined) return hosts;
  const slots = others.reduce((sum, host) => sum + (host.slots ?? 1), first.slots ?? (others.length || usableCores()));
  const joined = { ...first, slots, maxSlots: others.length > 0 ? undefined : first.maxSlots };
  return hosts.filter((host) => !others.includes(host)).map((host) => (host === first ? joined : host));
}

/** The only task of srun or mpirun has the CPUs that were given to it, and not the rest of the allocation. */
function planLoneTask({ starter }: Task, { ranks = 1 }: SiteOptions): Plan {
  const { env } = process;
  const variable = env.SLURM_CPUS_PER_TASK || starter !== 'srun' ? 'SLURM_CPUS_PER_TASK' : 'SLURM_CPUS_ON_NODE';
  const given = Number(env[variable]) || 1;
  const cpus = env.SLURM_CPU_BIND ? Math.min(given, usableCores()) : given;
  return {
    hosts: [{ name: hostname(), slots: Math.max(cpus, Math.min(ranks, usableCores())) }],
    source: `the one task of ${starter}${env[variable] ? ` and its ${variable}` : ''}`,
    isLocal: () => true,
  };
}

export function planHosts(options: SiteOptions): Plan {
  const listed = listedHosts(options);
  const task = detectTask();
  if (!listed && task) return planLoneTask(task, options);
  const list = options.hostList === undefined ? options.hostfile : '--host';
  const allocation = options.ssh && listed ? undefined : detectAllocation();
  if (!allocation || options.ssh) {
    const hosts = listed ?? allocation?.hosts ?? [{ name: hostname() }];
    const source = list ?? allocation?.source ?? "this host's cores";
    return { hosts: joinLocalHosts(hosts, isThisHost), source, isLocal: isThisHost };
  }
  const refusal = "one of this batch job's hosts. Drop it, or reach it with --launcher ssh.";
  const chosen = listed?.map((host) => {
    const { name, slots, group } = findAmong(allocation.hosts, host, refusal);
    return { name, group, slots: host.slots ?? slots, maxSlots: host.maxSlots, address: host.address };
  });
  const { isLocal } = allocation;
  return {
    hosts: joinLocalHosts(chosen ?? allocation.hosts, isLocal),
    source: list ?? allocation.source,
    allocation,
    isLocal,
  };
}
