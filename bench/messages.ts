// Races two ranks on one host against mpi4py on Open MPI: each as it runs by default, through shared memory, and then
// gRPC against Open MPI over TCP.
import { join } from 'node:path';
import type { Outcome } from './outcome.ts';
import { median, RANKWISE, timed } from './timed.ts';

type Figures = Record<string, number>;

interface Pairing {
  /** Follows the name of each figure. */
  suffix: string;
  peer: string;
  flags: string[];
  peerFlags: string[];
  /** For each figure, the most that it may take and should take, as multiples of the peer's time. */
  limits: Partial<Record<keyof typeof NAMES, [within: number, aim: number]>>;
}

const NAMES = { latency: '8 bytes, one way', send: '16 MiB send', allreduce: '16 MiB allreduce', start: 'empty job' };

const PAIRINGS: Pairing[] = [
  {
    suffix: '',
    peer: 'mpi4py on Open MPI',
    flags: [],
    peerFlags: [],
    limits: { latency: [5, 2], send: [3, 1], allreduce: [2, 1], start: [1.2, 1] },
  },
  {
    suffix: ', by gRPC',
    peer: 'mpi4py on Open MPI over TCP',
    flags: ['--transport', 'grpc'],
    peerFlags: '--mca pml ob1 --mca btl tcp,self --mca btl_tcp_if_include lo --mca oob_tcp_if_include lo'.split(' '),
    limits: { latency: [5, 3], send: [4, 2], allreduce: [4, 2] },
  },
];

// Two ranks have a core each, so this only lets Open MPI count hardware threads as cores.
const MPIRUN = [
  'mpirun',
  '-n',
  '2',
  '--use-hwthread-cpus',
  ...(process.getuid?.() === 0 ? ['--allow-run-as-root'] : []),
];

function measure(run: readonly string[], program: string, empty: readonly string[]): Figures {
  const figures = JSON.parse(timed([...run, join(import.meta.dirname, program)]).stdout);
  return { ...figures, start: timed([...run, ...empty]).seconds };
}

function race({ suffix, peer, flags, peerFlags, limits }: Pairing, repeats: number): Outcome[] {
  const runs = Array.from({ length: repeats }, () => ({
    ours: measure([RANKWISE, 'run', '-n', '2', ...flags], 'messages-rank.ts', [join(import.meta.dirname, 'empty.mjs')]),
    theirs: measure([...MPIRUN, ...peerFlags, '/usr/bin/python3'], 'messages-peer.py', [
      '-c',
      'from mpi4py import MPI',
    ]),
  }));
  if (runs.some(({ ours, theirs }) => ours.check !== theirs.check))
    throw new Error('the sums of the allreduces differ');
  return Object.entries(limits).map(([key, [within, aim]]) => ({
    name: NAMES[key as keyof typeof NAMES] + suffix,
    peer,
    seconds: median(runs.map(({ ours }) => ours[key])),
    peerSeconds: median(runs.map(({ theirs }) => theirs[key])),
    mustReach: 1 / within,
    aim: 1 / aim,
    agreement: key === 'allreduce' ? 'same sum' : '',
  }));
}

export function raceMessages(repeats: number): Outcome[] {
  return PAIRINGS.flatMap((pairing) => race(pairing, repeats));
}
