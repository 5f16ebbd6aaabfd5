/** A message is long, for jobs of at least `ranks` ranks, from `bytes` on. */
export interface Crossover {
  ranks: number;
  bytes: number;
}

/** Each list is in ascending order of ranks, and the last row that applies counts. */
export interface Crossovers {
  bcast: readonly Crossover[];
  allreduce: readonly Crossover[];
}

const KIB = 1024;

/**
 * Where the long-message algorithms overtake the short-message ones, from bench/crossovers.ts on two cores. The long
 * allreduce is the quicker from 128 KiB through shared memory, and no slower from 256 KiB by gRPC. The long
 * broadcast gains only where every rank has a core, which two cores cannot show, so its rows put the
 * measured times of a step (0.1 ms) and of a byte (1.6 GB/s) into the two algorithms' costs.
 */
export const CROSSOVERS: Crossovers = {
  bcast: [
    { ranks: 4, bytes: 1280 * KIB },
    { ranks: 8, bytes: 768 * KIB },
  ],
  allreduce: [{ ranks: 2, bytes: 256 * KIB }],
};

export function isLong(rows: readonly Crossover[], ranks: number, bytes: number): boolean {
  return bytes >= (rows.findLast((row) => row.ranks <= ranks)?.bytes ?? Infinity);
}
