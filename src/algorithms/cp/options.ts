import { RankwiseError } from '../../errors.ts';
import { DEFAULT_SEED } from '../../linalg/random.ts';
import { option } from '../../option-names.ts';
import type { FitControls } from '../fit-controls.ts';
import type { CpLoss } from './objective/loss.ts';
import { logisticPenalty } from './regularisers/logistic.ts';
import type { Regulariser } from './regularisers/regulariser.ts';
import { type CpSupervision, checkSupervision, DEFAULT_SUPERVISION } from './regularisers/supervision.ts';
import { DEFAULT_RATE } from './solvers/sgd.ts';

const MAX_COMPONENTS = 1000;

/** `maxIterations` (1,000) is for each start. `tolerance` (1e-6) is on an iteration's relative gain. */
export interface CpOptions extends FitControls {
  components: number;
  /** `em` by default. `sgd` is the paper's Adam. */
  solver?: 'em' | 'sgd';
  /** `poisson` by default. `squared` also takes negative values. */
  loss?: CpLoss;
  /** The number of random starts, of which the best is kept: 5 by default. */
  starts?: number;
  /** Adam's first rate: 0.1 by default. */
  rate?: number;
  regularisers?: readonly Regulariser[];
  supervision?: CpSupervision;
  /** With `root`, only rank 0 gets the whole factors, and the others get none. */
  factorsOn?: 'all' | 'root';
  /** Releases a stored tensor as soon as its nonzeros are distributed, so that they are not kept twice. */
  releaseTensor?: boolean;
}

type Defaulted = 'solver' | 'loss' | 'starts' | 'rate' | 'regularisers' | 'seed' | 'maxIterations' | 'tolerance';
export type FullOptions = CpOptions & Required<Pick<CpOptions, Defaulted>> & { shuffleSeed?: number };

function check(holds: boolean, name: string, value: unknown, wanted: string): void {
  if (!holds)
    throw new RankwiseError('usage', `${name.includes('[') ? name : option(name)} is ${value}; give ${wanted}`);
}

export function completeOptions(options: CpOptions, shape: readonly number[]): FullOptions {
  const { components, solver = 'em', loss = 'poisson', starts = 5, rate = DEFAULT_RATE, regularisers = [] } = options;
  const { seed = DEFAULT_SEED, maxIterations = 1000, tolerance = 1e-6 } = options;
  const modes = shape.length;
  const isCount = (value: number): boolean => Number.isInteger(value) && value >= 1;
  check(isCount(components) && components <= MAX_COMPONENTS, 'components', components, `1 to ${MAX_COMPONENTS}`);
  check(solver === 'em' || solver === 'sgd', 'solver', solver, 'em or sgd');
  check(loss === 'poisson' || loss === 'squared', 'loss', loss, 'poisson or squared');
  check(isCount(starts), 'starts', starts, 'a whole number, 1 or more');
  check(isCount(maxIterations), 'maxIterations', maxIterations, 'a whole number, 1 or more');
  check(tolerance >= 0, 'tolerance', tolerance, 'a number, 0 or more');
  check(rate > 0 && rate <= 1, 'rate', rate, 'a number above 0 and at most 1');
  for (const [index, regulariser] of regularisers.entries()) {
    const { mode } = regulariser;
    check(isCount(mode + 1) && mode < modes, `regularisers[${index}].mode`, mode, `one of 0 to ${modes - 1}`);
    const isOneKind = 'penalty' in regulariser !== 'proximal' in regulariser;
    check(isOneKind, `regularisers[${index}]`, 'of no one kind', 'it either a penalty or a proximal method');
  }
  const all = [...regularisers];
  if (options.supervision) {
    checkSupervision(options.supervision, shape[0]);
    const { train, strength = DEFAULT_SUPERVISION } = options.supervision;
    if (strength !== 0) all.push(logisticPenalty(train, strength));
  }
  const shuffleSeed = solver === 'sgd' ? seed : undefined;
  return { ...options, solver, loss, starts, rate, regularisers: all, seed, maxIterations, tolerance, shuffleSeed };
}
