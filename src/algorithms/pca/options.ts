import { RankwiseError } from '../../errors.ts';
import { option } from '../../option-names.ts';
import type { FitControls } from '../fit-controls.ts';

export const SOLVER_NAMES = ['auto', 'em', 'krylov', 'covariance', 'gram'] as const;
export type PcaSolver = Exclude<(typeof SOLVER_NAMES)[number], 'auto'>;

const MAX_CLUSTERS = 256;

/** `tolerance` is the relative error allowed in each variance, 1e-4 by default. An iteration is one pass. */
export interface PcaOptions extends FitControls {
  /**
   * How many to find or, between 0 and 1, the share of the variance that they must explain. By default 10, or as many
   * as the data has if that is fewer, and 2 in a mixture.
   */
  components?: number;
  /** By default `auto`, which chooses by the shape of the data. Only `em` takes missing cells. */
  solver?: PcaSolver | 'auto';
  /** Scales each row to this sum. */
  normalize?: number;
  /** Then takes log(1 + x) of each value. */
  log1p?: boolean;
  /** Then weights each column by its inverse document frequency, and scales each row to length 1. */
  tfidf?: boolean;
  /** False leaves the means in, which gives a truncated SVD. */
  center?: boolean;
  /** Divides each column by its standard deviation. */
  scale?: boolean;
  /** Makes the model's scores have variance 1. */
  whiten?: boolean;
  /** Also fits a mixture of this many probabilistic PCAs, each with `components` components. */
  mixture?: number;
  /** What messages call the columns. */
  names?: readonly string[];
}

function refuse(name: string, wanted: string, value: unknown): never {
  throw new RankwiseError('usage', `${option(name)} must be ${wanted}, not ${value}`);
}

const isCount = (value: number): boolean => Number.isInteger(value) && value >= 1;

export function checkOptions(options: PcaOptions): void {
  const { components = 1, maxIterations = 1, tolerance = 0, solver = 'auto', normalize = 1, mixture = 1 } = options;
  if (!isCount(components) && !(components > 0 && components < 1)) {
    refuse('components', 'a whole number from 1, or a share between 0 and 1', components);
  }
  if (!isCount(maxIterations)) refuse('maxIterations', 'a whole number from 1', maxIterations);
  if (!(tolerance >= 0)) refuse('tolerance', '0 or more', tolerance);
  if (!SOLVER_NAMES.includes(solver)) refuse('solver', `one of ${SOLVER_NAMES.join(', ')}`, solver);
  if (!(Number.isFinite(normalize) && normalize > 0)) refuse('normalize', 'a sum above 0, such as 10000', normalize);
  if (!isCount(mixture) || mixture > MAX_CLUSTERS)
    refuse('mixture', `a whole number from 1 to ${MAX_CLUSTERS}`, mixture);
  for (const name of ['log1p', 'tfidf', 'center', 'scale', 'whiten'] as const) {
    if (typeof options[name] === 'string') refuse(name, 'true or false', `'${options[name]}'`);
  }
  if (options.mixture === undefined) return;
  if (components < 1) refuse('components', `a whole number with ${option('mixture')}`, components);
  if (options.center === false) {
    throw new RankwiseError('usage', `each cluster of a mixture has its mean; leave out ${option('center', false)}`);
  }
}
