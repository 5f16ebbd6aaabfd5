import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { packageRoot } from '../src/package-root.ts';
import type { Run } from '../test/cluster/rig/run.ts';
import type { Printed } from './race.ts';

/** The installed command is a link to this file. */
export const RANKWISE: string = join(packageRoot, 'dist', 'cli.js');

const { OPENBLAS_CORETYPE: _type, OPENBLAS_L2_SIZE: _size, ...unpinned } = process.env;
/** Settings that pin OpenBLAS to an older processor are dropped, since they slow the peers. */
export const BENCH_ENVIRONMENT: NodeJS.ProcessEnv = unpinned;

export interface Timed extends Printed {
  seconds: number;
}

/** Runs a whole process. */
export function timed([executable, ...args]: readonly string[], extra: Record<string, string> = {}): Timed {
  const start = performance.now();
  const run = spawnSync(executable, args, {
    env: { ...BENCH_ENVIRONMENT, ...extra },
    encoding: 'utf8',
    maxBuffer: 2 ** 30,
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  const seconds = (performance.now() - start) / 1000;
  if (run.error) throw new Error(`cannot run ${executable}: ${run.error.message}; docs/performance.md lists the peers`);
  if (run.status !== 0) throw new Error(`${[executable, ...args].join(' ')} failed:\n${run.stderr}`);
  return { seconds, stdout: run.stdout, stderr: run.stderr };
}

/** Waits for a command that has just been started on the test hosts. */
export async function timedOnCluster(run: Run): Promise<Timed> {
  const start = performance.now();
  const { status, stdout, stderr } = await run.finished;
  if (status !== 0) throw new Error(stderr);
  return { seconds: (performance.now() - start) / 1000, stdout, stderr };
}

export function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}
