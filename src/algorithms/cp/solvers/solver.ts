import type { Factors } from '../schedule/factors.ts';

/** Where one start's descent stands. Apart from the factors it is plain data, and all of it goes in a checkpoint. */
export interface Descent {
  /** The best point so far. The columns of all modes but the first sum to 1, though only nearly if `isPlainPoisson`. */
  best: Factors;
  /** What else the solver keeps for each entry. */
  kept: [Factors, Factors];
  /** The objective at `best`. */
  objective: number;
  /** The length of the solver's steps, which it shortens when they go uphill. */
  stepSize: number;
  /** The number of steps since the solver's averages or its momentum were cleared. */
  age: number;
}

export type Outcome = 'moved' | 'undone' | 'stalled';

export interface Solver {
  /** Sets out afresh from `descent.best`. */
  begin(descent: Descent): Promise<void>;
  /** One epoch. A step that made matters worse is undone; once no step is short enough to help, it has stalled. */
  advance(descent: Descent): Promise<Outcome>;
  /** The same for several descents in one epoch, if the solver and its problem allow that. */
  readonly batched?: {
    begin(descents: readonly Descent[]): Promise<void>;
    advance(descents: readonly Descent[]): Promise<Outcome[]>;
  };
}
