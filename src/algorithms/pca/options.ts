import { RankwiseError } from '../../errors.ts';
import { option } from '../../option-names.ts';
import type { FitControls } from '../fit-controls.ts';
export const SOLVER_NAMES = ['auto', 'em', 'krylov', 'covariance', 'gram'] as const;
export type PcaSolver = Exclude<(typeof SOLVER_NAMES)[number], 'auto'>;

/** `tolerance` is the relative error allowed in each variance, 1e-4 by default. An iteration is one pass. */
export interface PcaOptions extends FitControls {
  /** By default 10, or as many as the data has if that is fewer. */
  components?: number;
  /** By default `auto`, which chooses by the shape of the data. Only `em` takes missing cells. */
  solver?: PcaSolver | 'auto';
  /** Divides each column by its standard deviation. */
  scale?: boolean;
  /** Makes the model's scores have variance 1. */
  whiten?: boolean;
  /** What messages call the columns. */
  names?: readonly string[];
}

export function checkOptions({ components = 1, maxIterations = 1, tolerance = 0, solver = 'auto' }: PcaOptions): void {
  for (const [name, count] of Object.entries({ components, maxIterations })) {
    if (!Number.isInteger(count) || count < 1)
      throw new RankwiseError('usage', `${option(name)} must be a whole number from 1, not ${count}`);
  }
  if (!(tolerance >= 0)) throw new RankwiseError('usage', `${option('tolerance')} must be 0 or more, not ${tolerance}`);
  if (!SOLVER_NAMES.includes(solver)) {
    throw new RankwiseError('usage', `${option('solver')} must be one of ${SOLVER_NAMES.join(', ')}, not ${solver}`);
  }
}
