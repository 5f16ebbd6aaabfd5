/** Where a long piece of work stands. */
export interface Progress {
  /** Such as `reading` or `fitting`. */
  phase: string;
  /** How much is done so far. */
  done: number;
  /** How much there will be at most, where that is known. */
  total?: number;
  /** `iterations` (the default) may stop short of the total; `work`, such as bytes or rows, always reaches it. */
  counts?: 'iterations' | 'work';
  objective?: number;
  /** For a solver that stops on an estimate of its relative error, that estimate. It is shown in place of `objective`. */
  error?: number;
}

/**
 * Keeps the state of an iterative fit. Both methods are collective. A state is one value that
 * `structuredClone` takes, and must not depend on the number of ranks.
 */
export interface Checkpointer {
  /** The state that was saved last, on every rank, or undefined at a first start. */
  restore<State>(): Promise<State | undefined>;
  /**
   * Call after each iteration. When a save is due, it calls `snapshot` on every rank (so that may use
   * collectives) and stores what rank 0 returns. When the job has been told to stop, it saves and never returns.
   */
  offer(snapshot: () => unknown): Promise<void>;
}

/** The options that every fit takes. */
export interface FitControls {
  seed?: number;
  /** Stopping here gives `converged: false` and a warning. */
  maxIterations?: number;
  /** 0 runs every iteration. */
  tolerance?: number;
  /** Called on each rank that passes it. */
  onProgress?: (progress: Progress) => void;
  checkpoint?: Checkpointer;
}

/** What the result of every fit holds, the same on every rank. */
export interface FitStatus {
  converged: boolean;
  iterations: number;
  warnings: string[];
}
