// Races two ranks on one host against mpi4py on Open MPI over TCP.
import { join } from 'node:path';
import type { Outcome } from './outcome.ts';
import { median, RANKWISE, timed } from './timed.ts';

const PEER = 'mpi4py on Open MPI';
const MPIRUN = [
  'mpirun',
  '-n',
  '2',
  '--oversubscribe',
  ...(process.getuid?.() === 0 ? ['--allow-run-as-root'] : []),
  ...'--mca pml ob1 --mca btl tcp,self --mca btl_tcp_if_include lo --mca oob_tcp_if_include lo'.split(' '),
  '/usr/bin/python3',
];

/** Each with the most that it may take, and should take, as a multiple of the peer's time. */
const FIGURES = [
  { key: 'latency', name: '8 bytes, one way', within: 5, aim: 3 },
  { key: 'send', name: '16 MiB send', within: 4, aim: 2 },
  { key: 'allreduce', name: '16 MiB allreduce', within: 4, aim: 2 },
  { key: 'start', name: 'empty job', within: 3, aim: 1.5 },
];

function measure(run: readonly string[], program: string, empty: readonly string[]): Record<string, number> {
  const figures = JSON.parse(timed([...run, join(import.meta.dirname, program)]).stdout);
  return { ...figures, start: timed([...run, ...empty]).seconds };
}

export function raceMessages(repeats: number): Outcome[] {
  const runs = Array.from({ length: repeats }, () => ({
    ours: measure([...RANKWISE, 'run', '-n', '2'], 'messages-rank.ts', [join(import.meta.dirname, 'empty.mjs')]),
    theirs: measure(MPIRUN, 'messages-peer.py', ['-c', 'from mpi4py import MPI']),
  }));
  if (runs.some(({ ours, theirs }) => ours.check !== theirs.check))
    throw new Error('the sums of the allreduces differ');
  return FIGURES.map(({ key, name, within, aim }) => ({
    name,
    peer: PEER,
    seconds: median(runs.map(({ ours }) => ours[key])),
    peerSeconds: median(runs.map(({ theirs }) => theirs[key])),
    mustReach: 1 / within,
    aim: 1 / aim,
    agreement: key === 'allreduce' ? 'same sum' : '',
  }));
}
