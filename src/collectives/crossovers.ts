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

/** Where the long-message algorithms overtake the short-message ones. bench/crossovers.ts measures them. */
export const CROSSOVERS: Crossovers = {
  bcast: [{ ranks: 3, bytes: 512 * 1024 }],
  allreduce: [{ ranks: 2, bytes: 256 * 1024 }],
};

export function isLong(rows: readonly Crossover[], ranks: number, bytes: number): boolean {
  return bytes >= (rows.findLast((row) => row.ranks <= ranks)?.bytes ?? Infinity);
}
