import { RANKWISE, timed } from './timed.ts';

/** The fields of `--json` that say what a fit cost. */
export interface FitCosts {
  iterations: number;
  seconds: Record<string, number>;
  ranks: { computing: number; waiting: number; bytesSent: number; peakMemory: number }[];
}

export interface FitFigures extends FitCosts {
  /** Of the whole process. */
  wall: number;
  /** The most that a rank spent computing. */
  computing: number;
  /** Of the largest rank, in bytes. */
  peakMemory: number;
}

/** The quickest of some runs of a fit on this host. */
export function measureFit(
  args: readonly string[],
  ranks: number,
  repeats = 1,
  env: Record<string, string> = {},
): FitFigures {
  const runs = Array.from({ length: repeats }, () => timed([RANKWISE, ...args, '-n', `${ranks}`, '--json'], env));
  const [run] = runs.sort((a, b) => a.seconds - b.seconds);
  const costs: FitCosts = JSON.parse(run.stdout);
  const most = (field: 'computing' | 'peakMemory'): number => Math.max(...costs.ranks.map((rank) => rank[field]));
  return { ...costs, wall: run.seconds, computing: most('computing'), peakMemory: most('peakMemory') };
}
