// Where a job runs: agents that are ready, and the ranks placed on them.
import type { Receive, Send } from '../../src/runtime/control-channel.ts';
import type { Downward, Upward } from '../../src/runtime/control-messages.ts';
import type { PlacementOptions } from './placement.ts';

export interface SiteOptions extends PlacementOptions {
  /** The most ranks that the work repays. It bounds the default count of a plain job on this host. */
  usefulRanks?: number;
  /** The value of `-H`. */
  hostList?: string;
  hostfile?: string;
  /** Use SSH even inside a scheduler's job. */
  ssh?: boolean;
  /** Node's path on the other hosts. */
  node?: string;
  /** Names, addresses or subnets of the interfaces that ranks may use. */
  interfaces?: string[];
  /** The first and last TCP port on which the job may listen. Default: any. */
  portRange?: number[];
  /** Whether traffic between hosts is encrypted. Default: true. */
  tls?: boolean;
  startTimeoutSeconds?: number;
}

export interface AgentListener {
  receive: Receive<Upward>;
  /** Nothing more will come from the agent. */
  lost(cause: Error): void;
}

/** The launcher's line to one agent. */
export interface HostLink {
  readonly name: string;
  readonly send: Send<Downward>;
  attach(listener: AgentListener): void;
  /** Whether the host has the script and its packages, and our own copy of Rankwise, where we have them. */
  readonly sees: { script: boolean; runtime: boolean };
  /** Sends the launcher's standard input to the agent, if it does not have it already. */
  forwardStdin?(): void;
}

export interface Site {
  links: readonly HostLink[];
  /** For each rank, the index of its agent in `links`. */
  agents: number[];
  /** For each rank, the number of its host. A host has one agent, or one for each task of srun or mpirun. */
  hosts: number[];
  /** What the hosts and their slots were taken from, such as `hosts.txt`. */
  source: string;
  /** Variables for the ranks, where what started the agents passed none on. */
  env?: Record<string, string>;
  /** HOST:PORT at which host `from` reaches a port of host `to`. */
  addressOf(from: number, to: number, port: number): string;
  tls?: { key: string; certificate: string };
  /** The start of the name of a folder for each host's sockets, if agents must share one. */
  socketFolder?: string;
  close(): Promise<void>;
}

export function hostNameOf({ links, agents }: Site, rank: number): string {
  return links[agents[rank]].name;
}

/** Each scheduler, and each mpirun, sets one of these. */
const CLUSTER_VARIABLES = [
  'SLURM_JOB_NODELIST',
  'SLURM_NODELIST',
  'SLURM_HET_SIZE',
  'SLURM_STEP_ID',
  'PBS_NODEFILE',
  'PE_HOSTFILE',
  'SGE_JOB_SPOOL_DIR',
  'LSB_MCPU_HOSTS',
  'OMPI_COMM_WORLD_SIZE',
  'PMI_SIZE',
  'PALS_RANKID',
];

/** False for a plain job on this host, which then loads none of the code for clusters. */
export function mayUseCluster(options: SiteOptions): boolean {
  return (options.hostList ?? options.hostfile) !== undefined || CLUSTER_VARIABLES.some((name) => process.env[name]);
}
