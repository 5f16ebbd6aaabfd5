// What a race is: the same question put to Rankwise and to a peer, as whole processes, from a file on disk.

/** What one process printed. */
export interface Printed {
  stdout: string;
  stderr: string;
}

/** A race whose data is on disk. */
export interface PreparedRace {
  /** The arguments of `rankwise`. The runner adds `-n` and `--json`. */
  rankwise: string[];
  /** The peer's executable and arguments. */
  peer: string[];
  /** Throws unless the answers agree, and says in a few words how closely they do. It is not timed. */
  compare(result: Record<string, unknown>, peer: Printed): string | Promise<string>;
}

export interface Race {
  /** The data and the task, in one line. */
  workload: string;
  peer: string;
  /** How many times as fast as the peer Rankwise must be, and hopes to be. */
  mustReach: number;
  aim: number;
  /** In place of `-n 2`. */
  launchFlags?: string[];
  /**
   * Generates the data from a seed, with `scale` times the usual rows. `folder` belongs to this race and scale,
   * and is kept between runs: see `generateOnce`.
   */
  prepare(folder: string, scale: number): PreparedRace | Promise<PreparedRace>;
}
